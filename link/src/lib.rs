//! The board's serial protocol, and live sources of samples.
//! Internal to neurolith: no stable interface.

pub mod board;
pub mod sources;
