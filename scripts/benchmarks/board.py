"""The shells' size, the iCEBreaker's bitstream, and the virtual board's pace, on the SSVEP project."""

import json
import os
import resource
import select
import statistics
import subprocess
import tempfile
import time
import tty
from pathlib import Path

from _measure import neurolith, project, table, test_data

LUT_SITES = {"INV": 1, "SRL16E": 1, "SRLC32E": 1, "RAM32M": 4, "RAM64M": 4, "RAM128X1D": 4, "RAM64X1D": 2}
RATE_HZ = 256
SECONDS = 20
DECISION_BYTES = 26


def generate(out: Path, *settings: str) -> None:
    neurolith("generate", project("ssvep.toml"), "--out", out, *(f"--set={item}" for item in settings))


def count(out: Path, top: str) -> tuple[int, int, int]:
    """LUTs, flip-flops and 18-kbit block RAMs."""
    script = (
        f"read_verilog -defer rtl/*.v board/*.v; synth_xilinx -family xc7 -flatten -noiopad -noclkbuf -top {top};"
        " tee -o stat.json stat -json"
    )
    subprocess.run(["yosys", "-q", "-p", script], cwd=out, check=True, capture_output=True)
    text = (out / "stat.json").read_text()
    cells: dict[str, int] = json.JSONDecoder().raw_decode(text, text.index("{"))[0]["design"][
        "num_cells_by_type"
    ]
    return (
        sum(n * LUT_SITES.get(cell, int(cell.startswith("LUT"))) for cell, n in cells.items()),
        sum(n for cell, n in cells.items() if cell.startswith("FD")),
        cells.get("RAMB18E1", 0) + 2 * cells.get("RAMB36E1", 0),
    )


def sizes(out: Path) -> None:
    rows: list[list[object]] = []
    for kind, reloadable in (("Fixed", "false"), ("Reloadable", "true")):
        core = None
        for shell, top, target in (("uart", "neurolith_top", 400), ("axi", "neurolith_axi", 250)):
            generate(out, f"hardware.shell={shell}", f"hardware.reloadable={reloadable}")
            if core is None:
                core = count(out, "neurolith_core")
                rows.append([f"{kind} core", *core, ""])
            added = [f"{whole - part:+}" for whole, part in zip(count(out, top), core, strict=True)]
            rows.append([f"with the `{shell}` shell", *added, f"+{target}"])
    table(["Design", "LUTs", "Flip-flops", "Block RAMs", "Target for LUTs"], rows)


def icebreaker(out: Path) -> None:
    generate(out, "hardware.board=icebreaker", "hardware.reloadable=true")
    subprocess.run(["make"], cwd=out / "board", check=True, capture_output=True)
    report = json.loads((out / "board/build/report.json").read_text())
    used = [report["utilization"][f"ICESTORM_{kind}"] for kind in ("LC", "RAM", "DSP")]
    clock = min(report["fmax"].values(), key=lambda clock: clock["achieved"] / clock["constraint"])
    table(
        ["iCEBreaker", "Logic cells", "RAMs", "DSPs", "Fastest clock", "Target", "Bitstream"],
        [
            [
                "Reloadable, `uart`",
                *(f"{kind['used']} of {kind['available']}" for kind in used),
                f"{clock['achieved']:.1f} MHz",
                f"{clock['constraint']:.0f} MHz",
                f"{(out / 'board/build/neurolith_top.bin').stat().st_size} bytes",
            ]
        ],
    )


def frame_packet(number: int, counts: list[int]) -> bytes:
    """A frame of 12-bit counts, as docs/protocol.md describes it."""
    bits = f"{number:021b}" + "".join(f"{count & 0xFFF:012b}" for count in counts)
    body = [
        0x82 if number else 0x83,
        *(int(bits[at : at + 7].ljust(7, "0"), 2) for at in range(0, len(bits), 7)),
    ]
    check = 0
    for bit in "".join(f"{byte:08b}" for byte in body):
        check = (check << 1 & 0x1FFFFF) ^ (0x102899 if check >> 20 != int(bit) else 0)
    return bytes([*body, check >> 14, check >> 7 & 127, check & 127])


def stream(port: int, recording: Path) -> tuple[list[list[int]], list[float]]:
    """Each decision's frame, class and scores, and its delay."""
    rows = [line.split(",")[1:6] for line in recording.read_text().splitlines()[1 : 1 + SECONDS * RATE_HZ]]
    frames = [[max(-2048, min(2047, round(float(cell) / 0.48828125))) for cell in row] for row in rows]
    packets = [frame_packet(number, counts) for number, counts in enumerate(frames)]
    decisions, delays, sent, pending, began = [], [], [], b"", time.monotonic()
    for tick, packet in enumerate([*packets, *[b""] * RATE_HZ]):
        os.write(port, packet)
        sent.append(time.monotonic())
        while select.select([port], [], [], max(0, began + (tick + 1) / RATE_HZ - time.monotonic()))[0]:
            pending += os.read(port, DECISION_BYTES - len(pending))
            if len(pending) == DECISION_BYTES:
                bits, pending = "".join(f"{byte:07b}" for byte in pending[1:]), b""
                *scores, winner = (int(bits[at : at + 32], 2) for at in (53, 85, 117))
                decisions.append(
                    [int(bits[:21], 2), winner, *(score - (score >> 31 << 32) for score in scores)]
                )
                delays.append(time.monotonic() - sent[decisions[-1][0]])
    return decisions, delays


def virtual_board(out: Path) -> None:
    recording = next((test_data() / "muse-ssvep").glob("*21.29.57.csv"))
    command = [
        os.environ["NEUROLITH"],
        "virtual-board",
        str(project("ssvep.toml")),
        "--out",
        str(out),
        "--json",
    ]
    # The first start compiles the simulation, and the second is measured.
    for measured in (False, True):
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as board:
            assert board.stdout
            try:
                about = json.loads(board.stdout.readline())
                if measured:
                    port = os.open(about["port"], os.O_RDWR | os.O_NOCTTY)
                    tty.setraw(port)
                    decisions, delays = stream(port, recording)
            finally:
                board.terminate()
    busy = (sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before) / SECONDS
    predicted = json.loads(neurolith("predict", out, recording, "--json").stdout)
    wanted = [
        [row["frame"], row["class"], *row["scores"]] for row in predicted if row["frame"] < SECONDS * RATE_HZ
    ]
    table(
        ["Virtual board", "Decisions equal to `predict`", "Median delay", "Longest delay", "Share of a core"],
        [
            [
                f"{about['baud']} baud, {about['clock_mhz']:.2f} MHz",
                f"{sum(decision in decisions for decision in wanted)} of {len(wanted)}",
                f"{statistics.median(delays) * 1e3:.0f} ms",
                f"{max(delays) * 1e3:.0f} ms",
                f"{busy:.0%}",
            ]
        ],
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        sizes(Path(folder))
        icebreaker(Path(folder))
        virtual_board(Path(folder))


if __name__ == "__main__":
    main()
