//! What the core costs, against what the board has.

use neurolith_codegen::Plan;
use neurolith_constraints::{Board, Resources};
use neurolith_synth::{Yosys, estimate};

use super::Job;
use super::generate::Core;
use crate::Error;
use crate::output::Output;
use crate::results::{StageCost, Utilization};

pub(super) const STAGE: &str = "synth";
pub(super) const VIVADO: &str = "vivado";
const REMEDY: &str = "use fewer units, bits, lanes or features, or a larger `hardware.board`";

impl Job<'_> {
    /// Refuses, before any training, a network whose weights alone overflow the board's memory.
    pub(crate) fn refuse_if_hopeless(&self, sizes: &[usize], weight_bits: &[u32]) -> Result<(), Error> {
        let board = self.project.settings.hardware.board(self.project.folder())?;
        let layers = sizes.windows(2).zip(weight_bits);
        let bits: u128 =
            layers.map(|(pair, &bits)| pair[0] as u128 * pair[1] as u128 * u128::from(bits)).sum();
        let bram18 = u64::try_from(bits.div_ceil(18 * 1024)).unwrap_or(u64::MAX);
        match board.shortage(Resources { bram18, ..Resources::default() }) {
            Some(shortage) => Err(Error::Check(format!(
                "the design does not fit: its weights alone need {shortage}; {REMEDY}"
            ))),
            None => Ok(()),
        }
    }

    /// The estimate, and Yosys's count if it is given or the folder holds one.
    pub(super) fn resources(
        &self,
        core: &Core,
        yosys: Option<&Yosys>,
        output: &mut Output,
    ) -> Result<Utilization, Error> {
        let board = self.project.settings.hardware.board(self.project.folder())?;
        let mut counted: Option<(Resources, u64)> = output.result(STAGE, &core.inputs);
        if let Some(yosys) = yosys
            .filter(|_| counted.is_none() && utilization(&core.plan, &board, None).is_worth_synthesis(&board))
        {
            self.progress.begin("Synthesizing with Yosys", 0);
            counted = Some(yosys.count_and_delay(&core.sources, &core.plan.top())?);
        }
        output.record::<String>(STAGE, &core.inputs, &counted, []);
        Ok(Utilization {
            cell_delay_ns: counted.map(|(_, picoseconds)| picoseconds as f64 / 1e3),
            vivado: output.result(VIVADO, &core.inputs),
            ..utilization(&core.plan, &board, counted.map(|(counted, _)| counted))
        })
    }
}

/// The estimate, and the verdict on Yosys's count or else on that.
pub(crate) fn utilization(plan: &Plan, board: &Board, yosys: Option<Resources>) -> Utilization {
    let stages: Vec<StageCost> = estimate(plan)
        .into_iter()
        .map(|(stage, bits, resources)| StageCost { stage: stage.into(), bits, resources })
        .collect();
    let estimate: Resources = stages.iter().map(|stage| stage.resources).sum();
    let judge = if yosys.is_some() { "Yosys's count" } else { "the estimate" };
    let shortage = board.shortage(yosys.unwrap_or(estimate));
    Utilization {
        board: board.title.clone(),
        available: board.resources,
        fits: shortage.is_none(),
        shortage: shortage
            .map(|shortage| format!("the design does not fit: by {judge} it needs {shortage}; {REMEDY}")),
        estimate,
        stages,
        yosys,
        cell_delay_ns: None,
        vivado: None,
    }
}

impl Utilization {
    /// Synthesis of a design far too large can take hours; near the limit, it has the last word.
    pub(crate) fn is_worth_synthesis(&self, board: &Board) -> bool {
        let [lut, ff, dsp, bram18] = self.estimate.named().map(|(_, count)| count * 4 / 5);
        board.shortage(Resources { lut, ff, dsp, bram18 }).is_none()
    }
}
