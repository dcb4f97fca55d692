"""Loading beside pandas and MNE, and how `run` grows with the data. The recordings are simulated."""

import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pyedflib
from _measure import neurolith, table

CHANNELS = [f"E{number}" for number in range(32)]
RATE_HZ = 256
TRIAL_S = 4
TRIALS = 90
"""Six minutes."""

# The mean keeps the RTL simulation short. The epochs are fixed, since early stopping would make the
# time depend on luck.
PROJECT = """[data]
files = ["{file}"]
[labels]
{labels}
[frontend]
features = [{{ kind = "mean" }}]
[training]
epochs = 20
patience = 20
"""


def write(folder: Path, repeats: int) -> None:
    """Writes `repeats` times six minutes as CSV and as EDF+, each with a project."""
    rng = np.random.default_rng(1)
    classes = np.arange(TRIALS) % 2
    labels = np.repeat(classes, TRIAL_S * RATE_HZ)
    samples = 20 * rng.standard_normal((len(labels), len(CHANNELS))) + 2 * labels[:, None]
    rows = pd.DataFrame(samples, columns=CHANNELS).assign(label=labels)
    lines = rows.to_csv(index=False, header=False, float_format="%.3f").splitlines()
    with (folder / f"{repeats}.csv").open("w") as file:
        file.write(",".join(["time", *CHANNELS, "label"]) + "\n")
        file.writelines(f"{frame / RATE_HZ},{line}\n" for frame, line in enumerate(lines * repeats))
    with pyedflib.EdfWriter(str(folder / f"{repeats}.edf"), len(CHANNELS)) as edf:
        edf.setSignalHeaders(pyedflib.highlevel.make_signal_headers(CHANNELS, sample_frequency=RATE_HZ))
        edf.writeSamples([np.tile(channel, repeats) for channel in samples.T])
        for trial, label in enumerate(np.tile(classes, repeats)):
            edf.writeAnnotation(trial * TRIAL_S, TRIAL_S, str(label))
    for kind, source in [("csv", 'column = "label"'), ("edf", "events = true")]:
        project = PROJECT.format(file=f"{repeats}.{kind}", labels=source)
        (folder / f"{repeats}-{kind}.toml").write_text(project)


def best(task: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        start = time.perf_counter()
        task()
        times.append(time.perf_counter() - start)
    return min(times)


def loading(path: Path, peer: str, load: Callable[[Path], object]) -> list[str]:
    alone = best(lambda: neurolith("inspect", path, "--json", env={"RAYON_NUM_THREADS": "1"}))
    ours = best(lambda: neurolith("inspect", path, "--json"))
    theirs = best(lambda: load(path))
    name = f"{path.suffix[1:].upper()}, {os.path.getsize(path) / 1e6:.0f} MB"
    return [
        name,
        f"{ours:.2f} s",
        f"{alone:.2f} s",
        f"{theirs:.2f} s ({peer})",
        f"{theirs / ours:.1f}×",
        "1× or more",
    ]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write(folder, 1)
        write(folder, 10)
        rows = [
            loading(folder / "10.csv", f"pandas {pd.__version__}", pd.read_csv),
            loading(
                folder / "10.edf",
                f"MNE {mne.__version__}",
                lambda path: mne.io.read_raw_edf(path, preload=True, verbose="error"),
            ),
        ]
        table(["One hour", "neurolith", "On one thread", "Peer", "Speed-up", "Target"], rows)

        # The first run on a machine also compiles Verilator's library.
        neurolith("run", folder / "1-edf.toml", "--out", folder / "first", "--set", "seed=2")
        rows = []
        for kind in ("csv", "edf"):
            short, long = (
                neurolith("run", folder / f"{repeats}-{kind}.toml", "--out", folder / f"{repeats}-{kind}")
                for repeats in (1, 10)
            )
            sizes = [f"{run.seconds:.1f} s, {run.megabytes:.0f} MB" for run in (short, long)]
            ratios = [long.seconds / short.seconds, long.megabytes / short.megabytes]
            rows.append([kind.upper(), *sizes, *(f"{ratio:.1f}×" for ratio in ratios)])
        target = ["Target", "", "under 1000 MB", "about 10× or less", "about 10× or less"]
        table(["`run`", "Six minutes", "One hour", "Time", "Memory"], [*rows, target])


if __name__ == "__main__":
    main()
