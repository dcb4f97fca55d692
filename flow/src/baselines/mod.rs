//! The published pipelines beside the FPGA model.

use serde::Deserialize;

use crate::Error;

/// The project's `[baselines]` table.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Settings {}

impl Settings {
    pub(crate) fn validate(&self) -> Result<(), Error> {
        Ok(())
    }
}
