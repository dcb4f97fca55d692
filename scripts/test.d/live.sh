# What the tests of `record` and `stream` need. Those of Lab Streaming Layer run only where they
# can have a network namespace of their own, and otherwise say that they were skipped.
# shellcheck shell=bash
need tmux /sbin/ip:iproute2 unshare:util-linux
if unshare --map-root-user --net true 2>/dev/null; then
  NEUROLITH_TEST_PYLSL=$(need_python lsl scripts/requirements/lsl.txt)
  export NEUROLITH_TEST_PYLSL
fi
