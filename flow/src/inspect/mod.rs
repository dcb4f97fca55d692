//! What a recording holds.
