//! The serial protocol between a host and a board.
