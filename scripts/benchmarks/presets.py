"""Every preset of `neurolith baselines` on SSVEP and FEIS, and the forest on single FEIS samples.

It downloads ResNet-18 unless the cache folder has it.
"""

import json
import tempfile
from pathlib import Path
from typing import Any

from _measure import neurolith, project, table, test_data

Row = dict[str, Any]


def methods(name: str, *arguments: str | Path) -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        run = neurolith("baselines", project(name), *arguments, "--out", folder, "--json")
    rows: list[Row] = json.loads(run.stdout)["methods"]
    for row in rows:
        if row["error"]:
            raise SystemExit(f"error: {row['method']}: {row['error']}")
    return rows


def accuracy(row: Row) -> str:
    low, high = row["interval"]
    return f"{row['accuracy']:.1%} ({100 * low:.0f}–{100 * high:.0f})" + ("" if row["above_chance"] else " †")


def figures(row: Row) -> list[str]:
    size = f"{row['size_bytes'] / 1000:,.1f}"
    return [f"`{row['method']}`", accuracy(row), f"{row['f1']:.3f}", f"{row['roc_area']:.3f}", size]


def main() -> None:
    columns = ["Accuracy", "F1", "ROC area", "Size, kB"]
    table(["SSVEP", *columns], map(figures, methods("ssvep.toml", "--only", "all")))
    feis = methods("feis.toml", "--only", "all", "--leak-check")
    leaky = ([*figures(row), f"{row['random_window_accuracy']:.1%}"] for row in feis)
    table(["FEIS", *columns, "Random windows (leaks)"], leaky)

    rows = []
    for archive in sorted(test_data().glob("feis/*/articulators.zip")):
        settings = ["frontend.window=1", "frontend.hop=1", "training.epochs=1"]
        settings.append(f"data.files={json.dumps([str(archive)])}")
        arguments = ["--only", "forest", "--leak-check", *(f"--set={setting}" for setting in settings)]
        forest = methods("feis.toml", *arguments)[1]
        rows.append([archive.parent.name, f"{forest['random_window_accuracy']:.1%}", accuracy(forest)])
    table(["FEIS participant", "Random samples (leaks)", "Whole trials held out"], rows)


if __name__ == "__main__":
    main()
