//! The built binary, used as a person would use it.

mod bad_input;
mod main_job;
mod output_folder;
mod sandbox;
