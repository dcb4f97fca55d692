//! The stages in order. Each reuses what the output folder holds for the same inputs.

mod generate;
mod resources;
mod simulate;
mod train;

use std::path::Path;

use neurolith_eval::{Split, Windows};
use neurolith_model::Frontend;
use neurolith_sim::Verilator;
use neurolith_synth::Yosys;

pub(crate) use self::simulate::{Segment, check};
use crate::dataset::Dataset;
use crate::output::{Fingerprint, Output};
use crate::results::{self, Report};
use crate::{Error, Progress, Project};

/// How far to go.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    Train,
    Generate,
    Simulate,
    Estimate,
    Synth,
    All { synth: bool },
}

/// What every stage works from.
struct Job<'a> {
    project: &'a Project,
    progress: &'a dyn Progress,
    dataset: Dataset,
    frontend: Frontend,
    windows: Windows,
    split: Split,
}

/// Runs the stages that the goal needs, and writes their results into the folder `out`.
/// A failed check is no error here: see [`Report::failure`].
pub fn run(project: &Project, goal: Goal, out: &Path, progress: &dyn Progress) -> Result<Report, Error> {
    run_stages(project, goal, out, progress).map_err(|error| project.explain(error))
}

fn run_stages(project: &Project, goal: Goal, out: &Path, progress: &dyn Progress) -> Result<Report, Error> {
    let verilator = matches!(goal, Goal::Simulate | Goal::All { .. }).then(Verilator::find).transpose()?;
    let yosys = matches!(goal, Goal::Synth | Goal::All { synth: true }).then(Yosys::find).transpose()?;
    let mut output = Output::open(out)?;
    let dataset = Dataset::load(project, progress)?;
    let (frontend, windows) = dataset.windows(project)?;
    let split = dataset.split(project, &windows, progress)?;
    let job = Job { project, progress, dataset, frontend, windows, split };

    let trained = job.train(&mut output)?;
    let mut report = Report {
        format: results::FORMAT,
        training: trained.result.clone(),
        hardware: None,
        simulation: None,
        resources: None,
    };
    match job.generate(&trained, goal, &mut output)? {
        Some(core) => {
            let resources = job.resources(&core, yosys.as_ref(), &mut output)?;
            // Simulating a core that cannot be built could take hours, so only `simulate` does.
            let verilator = verilator.filter(|_| resources.fits || goal == Goal::Simulate);
            if let Some((simulation, accuracy)) =
                job.simulate(&trained.model, &core, verilator.as_ref(), &mut output)?
            {
                report.simulation = Some(simulation);
                report.training.accuracy.rtl = accuracy;
            }
            report.hardware = Some(core.result());
            report.resources = Some(resources);
        }
        None => {
            [generate::STAGE, simulate::STAGE, resources::STAGE].iter().for_each(|stage| output.forget(stage))
        }
    }
    output.record("report", &Fingerprint::of(&()), &(), [("report.json".into(), report.to_json())]);
    output.commit(progress)?;
    Ok(report)
}
