"""cocotbext-axi drives the AXI4-Lite shell and the core's streams, with random stalls on every channel.

axi.rs writes the Verilog and vectors.py into a folder, and runs this file there.
"""

import itertools
import random
import sys
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge
from cocotb_tools.runner import get_results, get_runner
from cocotbext.axi import (
    AxiLiteBus,
    AxiLiteMaster,
    AxiResp,
    AxiStreamBus,
    AxiStreamFrame,
    AxiStreamSink,
    AxiStreamSource,
)

sys.path.append(".")
import vectors

IDENTITY, VERSION, FORMAT, SHAPE, LANES, CONTROL, INTERRUPT, STATUS = range(0, 0x20, 4)
SAMPLE, LAST_SAMPLE, PARAMETER, LAST_PARAMETER, RESULT, ERRORS, HASH_HIGH, HASH_LOW = range(0x20, 0x40, 4)
DECIDED, ROOM, DRAINED, LOADED, OVERRUN, RELOADABLE = (1 << bit for bit in range(6))
FLUSH, SEGMENT = 1, 2
WORD = 0xFFFFFFFF


def stall(*channels):
    for seed, channel in enumerate(channels):
        rng = random.Random(seed)
        channel.set_pause_generator(itertools.cycle([rng.random() < 0.4 for _ in range(997)]))


async def reset(clock, resetn):
    resetn.value = 0
    await ClockCycles(clock, 3)
    resetn.value = 1
    await ClockCycles(clock, 2)


class Peripheral:
    def __init__(self, dut):
        self.dut = dut
        Clock(dut.s_axi_aclk, 10, "ns").start()
        bus = AxiLiteBus.from_prefix(dut, "s_axi")
        self.bus = AxiLiteMaster(bus, dut.s_axi_aclk, dut.s_axi_aresetn, reset_active_level=False)
        writes, reads = self.bus.write_if, self.bus.read_if
        stall(writes.aw_channel, writes.w_channel, writes.b_channel, reads.ar_channel, reads.r_channel)

    async def read(self, address):
        response = await self.bus.read(address, 4)
        assert response.resp == AxiResp.OKAY
        return int.from_bytes(response.data, "little")

    async def write(self, *pairs):
        """All are queued at once, so that requests come while responses wait."""
        writes = [self.bus.write(address, (value & WORD).to_bytes(4, "little")) for address, value in pairs]
        for write in [cocotb.start_soon(write) for write in writes]:
            assert (await write).resp == AxiResp.OKAY

    async def packet(self, address, words):
        await self.write(*((address, word) for word in words[:-1]), (address + 4, words[-1]))

    async def settle(self):
        while not await self.read(STATUS) & DRAINED:
            pass
        await ClockCycles(self.dut.s_axi_aclk, 100)

    async def hash(self):
        return await self.read(HASH_HIGH) << 32 | await self.read(HASH_LOW)

    async def expect(self, decisions):
        async def send():
            for frame in vectors.FRAMES:
                await self.packet(SAMPLE, frame)

        sender = cocotb.start_soon(send())
        for decision in decisions:
            while not await self.read(STATUS) & DECIDED:
                pass
            assert [await self.read(RESULT) for _ in decision] == [beat & WORD for beat in decision]
        await sender
        await self.settle()
        assert not await self.read(STATUS) & DECIDED


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def shell(dut):
    device = Peripheral(dut)
    await reset(dut.s_axi_aclk, dut.s_axi_aresetn)
    fixed = [await device.read(address) for address in (IDENTITY, VERSION, FORMAT, SHAPE, LANES, STATUS)]
    assert fixed == [
        0x4E4C5448,
        1,
        11 << 24 | 3 << 12 | 3,
        vectors.SHAPE,
        2,
        ROOM | DRAINED | LOADED | RELOADABLE,
    ]
    assert await device.hash() == vectors.HASHES[0]
    for address, data in [(IDENTITY, bytes(4)), (0x40 + SAMPLE, bytes(4)), (SAMPLE, bytes(2))]:
        assert (await device.bus.write(address, data)).resp == AxiResp.SLVERR
    assert (await device.bus.read(0x40 + RESULT, 4)).resp == AxiResp.SLVERR

    await device.expect(vectors.DECISIONS[0])
    await device.write((CONTROL, SEGMENT))
    await device.expect(vectors.DECISIONS[0])
    assert await device.read(ERRORS) == 0 and not dut.irq.value

    # A short frame starts a new segment.
    await device.packet(SAMPLE, [1, 2])
    await device.write((INTERRUPT, 1))
    for frame in vectors.FRAMES[:4]:
        assert not dut.irq.value
        await device.packet(SAMPLE, frame)
    await RisingEdge(dut.irq)
    first = [beat & WORD for beat in vectors.DECISIONS[0][0]]
    assert [await device.read(RESULT) for _ in range(5)] == [*first, 0]
    assert await device.read(ERRORS) == 1 << 16 | 1 and not dut.irq.value

    # Half an image leaves no model, even through a reset.
    await device.write(*((PARAMETER, word) for word in vectors.IMAGE[:9]))
    await device.settle()
    await reset(dut.s_axi_aclk, dut.s_axi_aresetn)
    await device.expect([])
    assert not await device.read(STATUS) & LOADED
    assert await device.read(ERRORS) == len(vectors.FRAMES) << 24

    await device.packet(PARAMETER, vectors.IMAGE)
    await device.expect(vectors.DECISIONS[1])
    assert await device.hash() == vectors.HASHES[1]

    # Nothing is taken after an overrun.
    while not await device.read(STATUS) & OVERRUN:
        await device.packet(PARAMETER, vectors.IMAGE)
    lost = await device.read(ERRORS) >> 8 & 0xFF
    await device.packet(SAMPLE, [1, 2, 3])
    assert lost > 0 and await device.read(ERRORS) >> 8 & 0xFF == lost + 3
    await device.write((CONTROL, FLUSH))
    await device.packet(PARAMETER, vectors.IMAGE)
    await device.expect(vectors.DECISIONS[1])


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def streams(dut):
    def port(kind, prefix):
        bus = AxiStreamBus.from_prefix(dut, prefix)
        return kind(bus, dut.aclk, dut.aresetn, reset_active_level=False, byte_lanes=1)

    Clock(dut.aclk, 10, "ns").start()
    samples, loads = port(AxiStreamSource, "s_axis"), port(AxiStreamSource, "s_load")
    results = port(AxiStreamSink, "m_axis")
    stall(samples, loads, results)
    await reset(dut.aclk, dut.aresetn)

    async def expect(decisions):
        for index, frame in enumerate(vectors.FRAMES):
            samples.send_nowait(AxiStreamFrame([count & WORD for count in frame], tuser=int(index == 0)))
        for decision in decisions:
            assert (await results.recv()).tdata == [beat & WORD for beat in decision]
        await samples.wait()

    async def load(image):
        await loads.send(image)
        await loads.wait()
        await ClockCycles(dut.aclk, 2)
        return bool(dut.loaded.value)

    await expect(vectors.DECISIONS[0])
    assert await load([vectors.IMAGE[0] ^ 1, *vectors.IMAGE])
    await expect(vectors.DECISIONS[0])
    assert not await load(vectors.IMAGE[:-1])
    assert not await load([*vectors.IMAGE, *vectors.IMAGE])
    assert await load(vectors.IMAGE)
    await reset(dut.aclk, dut.aresetn)
    assert dut.model_hash.value == vectors.HASHES[1]
    await expect(vectors.DECISIONS[1])


if __name__ == "__main__":
    for top, test in [("neurolith_axi", "shell"), ("neurolith_core", "streams")]:
        runner = get_runner("icarus")
        runner.build(
            sources=sorted(Path().glob("*.v")), hdl_toplevel=top, build_dir=top, timescale=("1ns", "1ps")
        )
        outcome = runner.test(Path(__file__).stem, top, test_filter=f"{test}$", test_dir=".")
        assert get_results(outcome) == (1, 0)
