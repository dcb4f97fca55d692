# shellcheck shell=bash
# The baselines download ResNet weights with curl; their test serves them on loopback.
need curl
