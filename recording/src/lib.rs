//! Files become recordings, and recordings become signals in continuous segments.
//! Internal to neurolith: no stable interface.

mod archive;
mod column;
mod names;
mod recording;
mod signals;
pub mod simulated;
mod table;
mod text;

use std::path::{Path, PathBuf};

pub use column::{Column, Role, canonical_label};
pub use names::same_channel;
pub use recording::Recording;
pub use signals::{Selection, Signals, rates_agree};
pub use text::{decode, suggestion};

/// What is wrong with a file, where, and what to do about it.
#[derive(Debug, thiserror::Error)]
#[error("{}: {reason}", path.display())]
pub struct Error {
    pub path: PathBuf,
    pub reason: String,
}

/// Reads a recording.
pub fn read(path: &Path) -> Result<Recording, Error> {
    let fail = |reason| Error { path: path.into(), reason };
    let bytes =
        std::fs::read(path).map_err(|error| fail(format!("cannot be read: {error}; check the path")))?;
    let bytes = archive::unpack(bytes).map_err(fail)?;
    table::parse(path, &decode(&bytes)).map_err(fail)
}
