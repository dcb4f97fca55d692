//! Recording and classifying in real time.

pub mod record;
mod sample_file;
mod source;
pub mod stream;

pub use source::{Counts, Signal, SourceOptions};
