# What the tests of the shells and of board/ need.
# shellcheck shell=bash
need make tclsh:tcl z3 nextpnr-ice40 icepack:fpga-icestorm arm-none-eabi-gcc:gcc-arm-none-eabi python3-config:python3-dev
NEUROLITH_COCOTB_PYTHON=$(need_python cocotb scripts/requirements/cocotb.txt)/bin/python
export NEUROLITH_COCOTB_PYTHON
