//! Grids of designs.
