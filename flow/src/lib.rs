//! The project file, the stages that it drives, and the output folder that they fill.
//! Internal to neurolith: no stable interface.

pub mod baselines;
pub mod board;
mod dataset;
mod doctor;
mod error;
pub mod evaluate;
mod features;
pub mod init;
mod input_scale;
pub mod inspect;
pub mod live;
mod output;
mod predict;
mod project;
pub mod results;
mod spreadsheet;
mod stages;
pub mod sweep;

pub use doctor::{Tool, tools};
pub use error::Error;
pub use predict::{Prediction, predict};
pub use project::Project;
pub use stages::{Goal, run};

/// Hears how long work is getting on.
pub trait Progress: Sync {
    /// Starts a task of at most `steps` steps; 0 if they cannot be counted.
    fn begin(&self, task: &str, steps: u64);
    fn advance(&self, steps: u64);
    /// Something that the user should know, though the work goes on.
    fn warn(&self, warning: &str);
}
