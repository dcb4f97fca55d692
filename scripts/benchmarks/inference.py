"""The integer network beside alkaid's emulator, on one thread."""

import json
import os
import subprocess
import sys
import tempfile
import timeit
from importlib.metadata import version
from pathlib import Path

import numpy as np
from _measure import neurolith, table
from alkaid.trace import FVArrayInput, trace

WINDOWS = 200_000


def main() -> None:
    build = ["cargo", "build", "-q", "--release", "--locked", "--workspace", "--example", "inference_speed"]
    subprocess.run(build, check=True)
    features = np.random.default_rng(1).integers(-128, 128, (WINDOWS, 32))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        neurolith("init", folder, "--example", "imagined-language")
        widths = [f"--set=quantization.{kind}_bits=8" for kind in ("weight", "activation")]
        neurolith("train", folder / "project.toml", "--out", folder, *widths)
        layers = json.loads((folder / "model.json").read_text())["network"]["layers"]
        features.astype("<i4").tofile(folder / "features")
        timer = Path(os.environ["NEUROLITH"]).parent / "examples/inference_speed"
        ours = float(subprocess.check_output([timer, "model.json", "features", "scores"], cwd=folder))
        scores = np.fromfile(folder / "scores", "<i4").reshape(WINDOWS, 2)

    hidden, last = (layer["dense"] for layer in layers)
    inputs = FVArrayInput(32)
    sums = inputs.quantize(k=1, i=7, f=0) @ np.array(hidden["weights"], float).T + np.array(hidden["bias"])
    units = (sums * 2.0 ** -hidden["shift"]).quantize(k=0, i=8, f=0, overflow_mode="SAT", round_mode="RND")
    graph = trace(inputs, units @ np.array(last["weights"], float).T + np.array(last["bias"]))
    floats = features.astype(float)
    if not np.array_equal(graph.predict(floats, n_threads=1), scores):
        sys.exit("error: alkaid's scores differ from the model's")
    theirs = min(timeit.repeat(lambda: graph.predict(floats, n_threads=1), number=1, repeat=5))
    row = [f"{WINDOWS / seconds / 1e6:.2f}M" for seconds in (ours, theirs)] + [f"{theirs / ours:.1f}", "5"]
    table(["Inferences a second", f"alkaid {version('alkaid')}", "Ratio", "Target"], [row])


if __name__ == "__main__":
    main()
