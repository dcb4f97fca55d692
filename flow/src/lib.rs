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
mod job;
mod learn;
pub mod live;
mod output;
mod page;
mod predict;
mod progress;
mod project;
pub mod results;
mod shared;
mod spreadsheet;
mod stage_errors;
mod stages;
pub mod sweep;

pub use doctor::{Tool, tools};
pub use error::Error;
pub use predict::{Prediction, predict};
pub use progress::Progress;
pub use project::Project;
pub use stages::{Goal, run, vivado_report};
