//! What the core costs, against what the board has.

use neurolith_constraints::Resources;
use neurolith_synth::{Yosys, estimate};

use super::Job;
use super::generate::Core;
use crate::Error;
use crate::output::Output;
use crate::results::{StageCost, Utilization};

pub(super) const STAGE: &str = "synth";
const REMEDY: &str = "use fewer units, bits, lanes or features, or a larger `hardware.board`";

impl Job<'_> {
    /// Refuses, before any training, a network whose weights alone overflow the board's memory.
    pub(super) fn refuse_if_hopeless(&self, sizes: &[usize], weight_bits: &[u32]) -> Result<(), Error> {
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
        let stages: Vec<StageCost> = estimate(&core.plan)
            .into_iter()
            .map(|(stage, resources)| StageCost { stage, resources })
            .collect();
        let estimate: Resources = stages.iter().map(|stage| stage.resources).sum();

        // Synthesis of a design far too large can take hours; near the limit, it has the last word.
        let Resources { lut, ff, dsp, bram18 } = estimate;
        let [lut, ff, dsp, bram18] = [lut, ff, dsp, bram18].map(|count| count * 4 / 5);
        let hopeful = board.shortage(Resources { lut, ff, dsp, bram18 }).is_none();
        let mut counted: Option<Resources> = output.result(STAGE, &core.inputs);
        if let Some(yosys) = yosys.filter(|_| hopeful && counted.is_none()) {
            self.progress.begin("Synthesizing with Yosys", 0);
            counted = Some(yosys.count(&core.sources, &core.plan.top())?);
        }
        output.record::<String>(STAGE, &core.inputs, &counted, []);

        let judge = if counted.is_some() { "Yosys's count" } else { "the estimate" };
        let shortage = board.shortage(counted.unwrap_or(estimate));
        Ok(Utilization {
            board: board.title,
            available: board.resources,
            fits: shortage.is_none(),
            shortage: shortage
                .map(|shortage| format!("the design does not fit: by {judge} it needs {shortage}; {REMEDY}")),
            estimate,
            stages,
            yosys: counted,
        })
    }
}
