"""`neurolith baselines`: the default selection's time and memory, against their targets."""

import tempfile

from _measure import neurolith, project, table


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name in ("ssvep.toml", "feis.toml"):
            run = neurolith("baselines", project(name), "--out", f"{folder}/{name}")
            if "failed:" in run.stdout:
                raise SystemExit(run.stdout)
            rows.append([name, f"{run.seconds:.1f} s", f"{run.megabytes:.0f} MB"])
    table(["Default selection on", "Time", "Memory"], [*rows, ["Target for ssvep.toml", "120 s", "1000 MB"]])


if __name__ == "__main__":
    main()
