use std::path::PathBuf;

use clap::Args;
use neurolith_flow::init::{EXAMPLES, init};
use neurolith_flow::{Error, Goal, Progress};
use serde_json::json;

use super::stages::ProjectArguments;
use crate::terminal::Terminal;

#[derive(Args)]
pub(crate) struct Init {
    /// The folder for project.toml
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Write an example with its simulated recordings: imagined-language
    #[arg(long, value_name = "NAME")]
    example: Option<String>,
}

impl Init {
    pub(super) fn run(self, terminal: &Terminal) -> Result<(), Error> {
        let project = init(&self.folder, self.example.as_deref())?;
        let first = if self.example.is_none() { "Fill in its [data] and [labels], then run" } else { "Run" };
        let text = format!("Wrote {0}. {first} it with:\n  neurolith run {0}\n", project.display());
        terminal.result(&json!({"project": project.to_string_lossy()}), &text)
    }
}

#[derive(Args)]
pub(crate) struct Demo {
    /// The folder for the project, its recordings and its results
    #[arg(long, value_name = "DIR", default_value = "neurolith-demo")]
    out: PathBuf,
    /// Also count the resources with Yosys
    #[arg(long)]
    synth: bool,
}

impl Demo {
    pub(super) fn run(self, terminal: &Terminal) -> Result<(), Error> {
        terminal.begin("Simulating EEG", 0);
        let project = init(&self.out, Some(EXAMPLES[0]))?;
        ProjectArguments { project, out: Some(self.out), set: Vec::new() }
            .reach(Goal::All { synth: self.synth }, terminal)
    }
}
