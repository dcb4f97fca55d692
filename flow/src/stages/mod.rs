//! The stages in order. Each reuses what the output folder holds for the same inputs.

mod generate;
mod resources;
mod simulate;
mod train;

use std::path::{Path, PathBuf};

use neurolith_model::Model;
use neurolith_sim::Verilator;
use neurolith_synth::{VivadoReport, Yosys};

pub(crate) use self::resources::utilization;
pub(crate) use self::simulate::{Segment, check};
pub(crate) use crate::job::Job;
use crate::output::{Fingerprint, Output};
use crate::results::{self, Report};
use crate::{Error, Progress, Project, page};

const REPORT: &str = "report";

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

/// Runs the stages that the goal needs, and writes their results into the folder `out`.
/// A failed check is no error here: see [`Report::failure`].
pub fn run(project: &Project, goal: Goal, out: &Path, progress: &dyn Progress) -> Result<Report, Error> {
    let run = || {
        let tools = Tools::find(
            matches!(goal, Goal::Simulate | Goal::All { .. }),
            matches!(goal, Goal::Synth | Goal::All { synth: true }),
        )?;
        let mut output = Output::open(out)?;
        let report = Job::open(project, progress)?.run_stages(goal, None, &tools, &mut output)?;
        output.commit(progress)?;
        Ok(report)
    };
    run().map_err(|error| project.explain(error))
}

/// The outside tools that some work needs, found before it starts.
pub(crate) struct Tools {
    pub(crate) verilator: Option<Verilator>,
    pub(crate) yosys: Option<Yosys>,
}

impl Tools {
    pub(crate) fn find(verilator: bool, yosys: bool) -> Result<Self, Error> {
        Ok(Self {
            verilator: verilator.then(Verilator::find).transpose()?,
            yosys: yosys.then(Yosys::find).transpose()?,
        })
    }
}

impl Job<'_> {
    pub(crate) fn run_stages(
        &self,
        goal: Goal,
        start: Option<&Model>,
        tools: &Tools,
        output: &mut Output,
    ) -> Result<Report, Error> {
        let trained = self.train(start, output)?;
        let mut report = Report {
            format: results::FORMAT,
            training: trained.result.clone(),
            hardware: None,
            simulation: None,
            resources: None,
        };
        match self.generate(&trained, goal, output)? {
            Some(core) => {
                let resources = self.resources(&core, tools.yosys.as_ref(), output)?;
                // Simulating a core that cannot be built could take hours, so only `simulate` does.
                let verilator = tools.verilator.as_ref().filter(|_| resources.fits || goal == Goal::Simulate);
                if let Some((simulation, accuracy)) =
                    self.simulate(&trained.model, &core, verilator, output)?
                {
                    report.simulation = Some(simulation);
                    report.training.accuracy.rtl = accuracy;
                }
                report.hardware = Some(core.result());
                report.resources = Some(resources);
            }
            None => [generate::STAGE, simulate::STAGE, resources::STAGE]
                .iter()
                .for_each(|stage| output.forget(stage)),
        }
        record(&report, &self.fingerprint()?, output)?;
        Ok(report)
    }
}

fn record(report: &Report, inputs: &Fingerprint, output: &mut Output) -> Result<(), Error> {
    output.record(REPORT, inputs, report, [("report.json".into(), results::json_text(report))]);
    page::add(output, inputs, page::Author::Run, page::of_run(report))
}

/// Reads Vivado's reports. With `out`, their figures join the report of the run in that folder,
/// and stay there for as long as its core is unchanged.
pub fn vivado_report(
    files: &[PathBuf],
    out: Option<&Path>,
    progress: &dyn Progress,
) -> Result<VivadoReport, Error> {
    let mut figures = VivadoReport::default();
    for file in files {
        let bytes = std::fs::read(file).map_err(|error| Error::unreadable(file, &error))?;
        let text = neurolith_recording::decode(&bytes).replace('\r', "\n");
        figures = figures.and(VivadoReport::parse(&text).ok_or_else(|| {
            Error::Input(format!(
                "{} has neither Vivado's utilization tables nor its timing summary; give the text that `report_utilization` or `report_timing_summary` writes",
                file.display()
            ))
        })?);
    }
    let Some(out) = out else { return Ok(figures) };
    let mut output = Output::open(out)?;
    let run =
        output.inputs(REPORT).and_then(|inputs| Some((output.result::<Report>(REPORT, &inputs)?, inputs)));
    let Some(((mut report, inputs), core)) = run.zip(output.inputs(resources::STAGE)) else {
        return Err(Error::Input(format!(
            "{} holds no core for these figures to go with; give the output folder of `neurolith run`",
            out.display()
        )));
    };
    output.record::<String>(resources::VIVADO, &core, &figures, []);
    report.resources.iter_mut().for_each(|resources| resources.vivado = Some(figures));
    record(&report, &inputs, &mut output)?;
    output.commit(progress)?;
    Ok(figures)
}
