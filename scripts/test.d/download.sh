# What the test of scripts/download-examples needs.
# shellcheck shell=bash
need curl
