//! Boards: connecting to one, and simulating one.

mod target;

pub use self::target::Target;
