# What the formal proofs need.
# shellcheck shell=bash
need z3 python3
