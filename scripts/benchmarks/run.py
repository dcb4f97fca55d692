"""`neurolith run` on the SSVEP recordings, without synthesis."""

import json
import tempfile

from _measure import neurolith, project, table


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for seed in (1, 2, 3):
            arguments = ["--set", f"seed={seed}", "--out", f"{folder}/{seed}", "--json"]
            run = neurolith("run", project("ssvep.toml"), *arguments, env={"NEUROLITH_CACHE": folder})
            report = json.loads(run.stdout)
            accuracy, simulation = report["accuracy"], report["simulation"]
            rows.append(
                [
                    f"{seed}, first run on a machine" if seed == 1 else str(seed),
                    *(f"{accuracy[name]:.1%}" for name in ("float", "integer", "rtl")),
                    f"{simulation['mismatches']} of {simulation['decisions']}",
                    f"{run.seconds:.1f} s",
                    f"{run.megabytes:.0f} MB",
                    f"{simulation['cycles'] / simulation['seconds'] / 1e6:.1f}M",
                ]
            )
    header = ["Seed", "Float", "Integer", "RTL", "Mismatches", "Time", "Memory", "Verilator cycles/s"]
    table(header, [*rows, ["Target", "", "", "96%", "0", "30 s", "300 MB", "10M"]])


if __name__ == "__main__":
    main()
