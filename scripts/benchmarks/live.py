"""`neurolith stream` on 32 simulated channels at 128 Hz: latency at the true pace, and memory over
eight hours of signal sent flat out. An argument gives other hours."""

import json
import os
import socket
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from _measure import neurolith, table

RATE_HZ = 128
PACED_S = 16
LOOP = 1024
"""The frames that are sent over and over: whole turns of a packet counter."""
PIPE, CHORDS = "CSV on standard input", "Chords over TCP"


class Stream:
    def __init__(self, process: subprocess.Popen[bytes], send: Callable[[bytes], object]) -> None:
        self.process, self.send = process, send

    def megabytes(self) -> float:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.split("VmRSS:")[1].split()[0]) * 1024 / 1e6

    def summary(self) -> Any:
        errors = self.process.communicate()[1].decode()
        if self.process.returncode:
            sys.exit(errors)
        return json.loads(errors.splitlines()[-1])


@contextmanager
def stream(source: str, model: Path, names: list[str], seconds: float, output: int) -> Iterator[Stream]:
    def start(*arguments: str) -> subprocess.Popen[bytes]:
        command = [os.environ["NEUROLITH"], "stream", str(model), "--json", f"--seconds={seconds}"]
        pipe = subprocess.PIPE
        return subprocess.Popen([*command, *arguments], stdin=pipe, stdout=output, stderr=pipe)

    if source == PIPE:
        process = start("--source=-")

        def send(data: bytes) -> None:
            assert process.stdin
            process.stdin.write(data)
            process.stdin.flush()

        send(",".join(names).encode() + b"\n")
        yield Stream(process, send)
        return
    with socket.create_server(("127.0.0.1", 0)) as server:
        process = start(f"--source=chords:127.0.0.1:{server.getsockname()[1]}", "--names", ",".join(names))
        with server.accept()[0] as board, board.makefile("rb") as commands:
            board.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            assert commands.readline() == b"WHORU\n"
            board.sendall(b"SIMULATED\r\n")
            assert commands.readline() == b"START\n"
            yield Stream(process, board.sendall)


def encoded(source: str, rows: list[list[str]]) -> list[bytes]:
    if source == PIPE:
        return [",".join(row).encode() + b"\n" for row in rows]
    return [
        struct.pack(">HB32HB", 0xC77C, number % 256, *(round(float(cell)) for cell in row), 1)
        for number, row in enumerate(rows)
    ]


def latency(source: str, model: Path, names: list[str], frames: list[bytes]) -> list[str]:
    window = json.loads((model / "model.json").read_text())["frontend"]["window"]
    round_trips = []
    with stream(source, model, names, PACED_S, subprocess.PIPE) as live:
        assert live.process.stdout
        start = time.perf_counter()
        for number in range(PACED_S * RATE_HZ):
            time.sleep(max(0, start + number / RATE_HZ - time.perf_counter()))
            sent = time.perf_counter()
            live.send(frames[number % LOOP])
            if number >= window - 1:
                line = live.process.stdout.readline()
                round_trips.append(1e3 * (time.perf_counter() - sent))
                assert json.loads(line)["frame"] == number
        own = live.summary()["latency_us"]
    round_trips.sort()
    figures = [own["median"] / 1e3, own["p99"] / 1e3, round_trips[len(round_trips) * 99 // 100]]
    return [source, str(len(round_trips)), *(f"{figure:.3f} ms" for figure in figures)]


def on_one_core(source: str, model: Path, names: list[str], frames: list[bytes]) -> list[str]:
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(cores)])
    name, *figures = latency(source, model, names, frames)
    os.sched_setaffinity(0, cores)
    return [f"{name}, on one core", *figures]


def endurance(source: str, model: Path, names: list[str], frames: list[bytes], hours: float) -> list[str]:
    loops, block, memory = round(hours * 3600 * RATE_HZ / LOOP), b"".join(frames), []
    start = time.perf_counter()
    with stream(source, model, names, loops * LOOP / RATE_HZ, subprocess.DEVNULL) as live:
        for loop in range(loops):
            if loop in (loops // 8, loops // 2, loops - 1):
                memory.append(f"{live.megabytes():.1f} MB")
            live.send(block)
        summary = live.summary()
    speed = summary["frames"] / RATE_HZ / (time.perf_counter() - start)
    return [source, f"{summary['frames']:,}", str(summary["lost_frames"]), *memory, f"{speed:.0f}×"]


def main() -> None:
    hours = float(sys.argv[1]) if len(sys.argv) > 1 else 8
    with tempfile.TemporaryDirectory() as name:
        folder, model = Path(name), Path(name, "out")
        neurolith("init", folder, "--example", "imagined-language")
        neurolith("train", folder / "project.toml", "--out", model, "--set", "training.epochs=2")
        lines = (folder / "data/simulated-4.csv").read_text().splitlines()[: 1 + LOOP]
        names, *rows = (line.split(",")[1:33] for line in lines)
        sources = {source: encoded(source, rows) for source in (PIPE, CHORDS)}
        table(
            ["Source", "Decisions", "Median", "99th percentile", "Round trip, 99th percentile"],
            [
                *(latency(source, model, names, frames) for source, frames in sources.items()),
                *(on_one_core(source, model, names, frames) for source, frames in sources.items()),
                ["Target", "", "", "under 1 ms", ""],
            ],
        )
        marks = [f"Memory at {hours * share:g} h" for share in (1 / 8, 1 / 2, 1)]
        table(
            ["Source", "Frames", "Lost", *marks, "Speed over real time"],
            [
                *(endurance(source, model, names, frames, hours) for source, frames in sources.items()),
                ["Target", "", "0", "", "flat", "flat", ""],
            ],
        )


if __name__ == "__main__":
    main()
