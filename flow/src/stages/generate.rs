//! The model becomes `rtl/` and `tb/`.

use neurolith_codegen::{Lanes, Plan, Sources, core_sources, test_bench};
use neurolith_model::Model;

use super::train::Trained;
use super::{Goal, Job};
use crate::dataset::counts;
use crate::output::{Fingerprint, Output};
use crate::{Error, results};

pub(super) const STAGE: &str = "generate";
const RTL: &str = "rtl/";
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
                output.record(STAGE, &inputs, &(), files.clone());
                files
            }
        };
        let sources: Sources = files
            .into_iter()
            .filter_map(|(file, text)| Some((file.strip_prefix(RTL)?.into(), text)))
            .collect();
        Ok(Some(Core { plan, inputs: inputs.and(&sources), sources }))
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
