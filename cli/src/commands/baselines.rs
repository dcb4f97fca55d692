use clap::Subcommand;
use neurolith_flow::Error;

use crate::terminal::Terminal;

#[derive(Subcommand)]
pub(crate) enum Command {}

impl Command {
    pub(super) fn run(self, _terminal: &Terminal) -> Result<(), Error> {
        match self {}
    }
}
