//! Boards: connecting to one, and simulating one.

mod simulated;
mod target;

pub use self::simulated::{Description, VirtualBoard};
pub use self::target::Target;
