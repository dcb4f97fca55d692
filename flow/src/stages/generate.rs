//! The model becomes `rtl/`, `tb/` and `board/`.

use neurolith_codegen::{Lanes, Plan, Sources, board, core_sources, parameter_image, test_bench};
use neurolith_model::Model;

use super::train::Trained;
use super::{Goal, Job};
use crate::dataset::counts;
use crate::output::{Fingerprint, Output};
use crate::{Error, results};

pub(super) const STAGE: &str = "generate";
/// Apart from the core's, so that a change of shell repeats no simulation or synthesis.
const BOARD_STAGE: &str = "board";
const RTL: &str = "rtl/";
const IMAGE: &str = "parameters.hex";
const BENCH_DECISIONS: usize = 8;

pub(super) struct Core {
    pub(super) plan: Plan,
    /// As they stand in the folder, a user's edits included.
    pub(super) sources: Sources,
    pub(super) inputs: Fingerprint,
}

impl Core {
    pub(super) fn result(&self) -> results::Hardware {
        let plan = &self.plan;
        results::Hardware {
            top: plan.top(),
            lanes: plan.network.lanes,
            clock_mhz: plan.options.clock_mhz,
            cycles: plan.cycles(),
            latency_us: plan.latency_us(),
            load: plan.load(),
        }
    }
}

impl Job<'_> {
    /// `None` if the goal needs no core and the folder holds none that goes with the model.
    pub(super) fn generate(
        &self,
        trained: &Trained,
        goal: Goal,
        output: &mut Output,
    ) -> Result<Option<Core>, Error> {
        let options = self.project.settings.hardware.options()?;
        let inputs = trained.inputs.clone().and(&options);
        let earlier =
            output.files(STAGE, &inputs).filter(|_| !matches!(goal, Goal::Generate | Goal::All { .. }));
        if earlier.is_none() && goal == Goal::Train {
            output.forget(BOARD_STAGE);
            return Ok(None);
        }
        let plan = Plan::new(&trained.model, &options)?;
        if matches!(options.lanes, Lanes::Fixed(lanes) if lanes > plan.network.lanes) {
            self.progress.warn(&format!(
                "the core gets {} lanes, since its widest layer has no more outputs",
                plan.network.lanes
            ));
        }
        let files = match earlier {
            Some((files, edited)) => {
                if edited {
                    self.progress.warn("the generated sources were edited, and are used as they are; `neurolith generate` restores them");
                }
                files
            }
            None => {
                let sources = core_sources(&trained.model, &plan)?;
                let mut files: Sources =
                    sources.into_iter().map(|(name, text)| (format!("{RTL}{name}"), text)).collect();
                let (name, text) = test_bench(&trained.model, &plan, &self.bench_counts(&trained.model))?;
                files.insert(format!("tb/{name}"), text);
                if options.reloadable {
                    let image = parameter_image(&trained.model, plan.network.lanes)?;
                    files.insert(IMAGE.into(), image.iter().map(|word| format!("{word:08x}\n")).collect());
                }
                output.record(STAGE, &inputs, &(), files.clone());
                files
            }
        };
        let sources: Sources = files
            .into_iter()
            .filter_map(|(file, text)| Some((file.strip_prefix(RTL)?.into(), text)))
            .collect();
        self.board_design(
            board::Core { model: &trained.model, plan: &plan, sources: &sources },
            &inputs,
            goal,
            output,
        )?;
        Ok(Some(Core { plan, inputs: inputs.and(&sources), sources }))
    }

    /// Keeps, writes or drops `board/`.
    fn board_design(
        &self,
        core: board::Core<'_>,
        inputs: &Fingerprint,
        goal: Goal,
        output: &mut Output,
    ) -> Result<(), Error> {
        let hardware = &self.project.settings.hardware;
        let (target, shell, baud) = (hardware.board(self.project.folder())?, hardware.shell, hardware.baud);
        let inputs = inputs.clone().and(&(&target, shell, baud));
        if !matches!(goal, Goal::Generate | Goal::All { .. }) && output.files(BOARD_STAGE, &inputs).is_some()
        {
            return Ok(());
        }
        output.forget(BOARD_STAGE);
        if goal == Goal::Train {
            return Ok(());
        }
        match board::design(core, &target, shell, baud) {
            Ok(Some(design)) => {
                if (design.clock_mhz - core.plan.options.clock_mhz).abs() > 1e-3 {
                    self.progress.warn(&format!(
                        "on the {} the clock will be {:.3} MHz, the nearest that it can make",
                        target.title, design.clock_mhz
                    ));
                }
                let files = design.files.into_iter().map(|(path, text)| (format!("board/{path}"), text));
                output.record(BOARD_STAGE, &inputs, &(), files);
            }
            Ok(None) => {}
            Err(neurolith_codegen::Error::NoBoardDesign(reason)) => self.progress.warn(&format!(
                "board/ is left out: {reason}. With `hardware.shell = \"none\"` there is no such warning"
            )),
            Err(error) => return Err(error.into()),
        }
        Ok(())
    }

    /// The start of the longest segment that is simulated.
    fn bench_counts(&self, model: &Model) -> Vec<i32> {
        let frames = self.frontend.warmup + self.frontend.window + (BENCH_DECISIONS - 1) * self.frontend.hop;
        let longest = self.held_out_segments().into_iter().max_by_key(|(_, rows)| rows.len());
        longest.map_or(Vec::new(), |(file, rows)| {
            counts(
                &model.input,
                &self.dataset.files[file].signals,
                rows.start..rows.end.min(rows.start + frames),
            )
            .0
        })
    }
}
