"""Sweeps on the SSVEP recordings."""

import tempfile
import time
from concurrent.futures import ThreadPoolExecutor

from _measure import Measured, neurolith, project, table

GRID = [
    "--set=quantization.method=ptq",
    "--vary=quantization.weight_integer_bits=1..16",
    "--vary=quantization.weight_fraction_bits=0..15",
]
QAT = "--vary=quantization.weight_bits=1..8"


def sweep(*arguments: str, threads: int = 2) -> Measured:
    with tempfile.TemporaryDirectory() as out:
        env = {"RAYON_NUM_THREADS": str(threads)}
        return neurolith("sweep", project("ssvep.toml"), "--out", out, *arguments, env=env)


def main() -> None:
    grid, qat, large = sweep(*GRID), sweep(QAT, "--seeds=4"), sweep(*GRID, "--seeds=16")
    start = time.perf_counter()
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda seeds: sweep(QAT, f"--vary=seed={seeds}", threads=1), ["1,2", "3,4"]))
    processes = time.perf_counter() - start

    def row(name: str, run: Measured, target: str) -> list[str]:
        return [name, f"{run.seconds:.1f} s", f"{run.megabytes:.0f} MB", target]

    rows = [
        row("256 post-training points", grid, "10 s"),
        row("The same at 16 seeds: 4,096 points", large, "no more memory"),
        row("32 QAT points on two threads", qat, "60 s"),
        ["The same as two processes of one thread", f"{processes:.1f} s", "", "no faster than the threads"],
    ]
    table(["Sweep", "Time", "Memory", "Target"], rows)


if __name__ == "__main__":
    main()
