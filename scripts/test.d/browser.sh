# The pages are checked in a real browser.
# shellcheck shell=bash
need chromium
