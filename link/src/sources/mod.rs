//! Live sources of samples.
