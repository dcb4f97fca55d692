//! Labelled trials, their windows, splits, and how good a set of decisions is.
//! Internal to neurolith: no stable interface.

mod chance;
mod curves;
mod folds;
mod labels;
mod metrics;
mod split;
mod windows;

pub use chance::{ALPHA, p_value, pooled_p_value};
pub use folds::folds;
pub use labels::{Classes, LabelSource, Span};
pub use metrics::{ClassMetrics, Decided, Metrics, balanced_accuracy, bits_per_minute};
pub use split::{Part, Split, SplitBy, SplitSettings};
pub use windows::{Window, Windows};

/// Labels or a split that cannot work, with the project key to change.
#[derive(Debug, thiserror::Error)]
#[error("{key}: {reason}")]
pub struct Error {
    pub key: &'static str,
    pub reason: String,
}
