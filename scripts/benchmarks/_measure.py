"""What the benchmarks share. Start them with scripts/benchmark, which builds the binary."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Measured:
    stdout: str
    seconds: float
    megabytes: float
    """The peak resident memory of the largest process, child processes included."""


def test_data() -> Path:
    folder = os.environ.get("NEUROLITH_TEST_DATA")
    if not folder:
        sys.exit("error: set NEUROLITH_TEST_DATA to the folder of real recordings")
    return Path(folder).resolve()


def project(name: str) -> Path:
    return test_data().parent / "projects" / name


def neurolith(*arguments: str | Path, env: Mapping[str, str] | None = None) -> Measured:
    with tempfile.NamedTemporaryFile("r") as usage:
        timed = ["/usr/bin/time", "-f", "%e %M", "-o", usage.name, os.environ["NEUROLITH"]]
        done = subprocess.run(
            [*timed, *map(str, arguments)],
            env={**os.environ, **(env or {})},
            capture_output=True,
            text=True,
            check=False,
        )
        if done.returncode:
            sys.exit(done.stderr)
        seconds, kibibytes = map(float, usage.read().split())
    return Measured(done.stdout, seconds, kibibytes * 1024 / 1e6)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(map(str, row)) + " |")
    print()
