//! The published pipelines beside the FPGA model.
