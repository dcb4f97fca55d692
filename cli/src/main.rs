//! The `neurolith` command: arguments, progress, output and exit codes.

mod commands;
mod summary;
mod terminal;

use std::process::ExitCode;

use clap::Parser;
use neurolith_flow::Error;

use crate::commands::Command;
use crate::terminal::Terminal;

/// Labelled biosignals in, verified Verilog out.
#[derive(Parser)]
#[command(
    version,
    after_help = "Start with `neurolith demo`.\n\nExit codes: 0 done; 1 a check failed; 2 bad input or a missing tool."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Print the result as JSON
    #[arg(long, global = true)]
    json: bool,
}

fn main() -> ExitCode {
    let Arguments { command, json } = Arguments::parse();
    let terminal = Terminal::new(json);
    match command.run(&terminal) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            terminal.note(&format!("error: {error}"));
            ExitCode::from(if matches!(error, Error::Check(_)) { 1 } else { 2 })
        }
    }
}
