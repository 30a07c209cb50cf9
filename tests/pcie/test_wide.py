"""Wide samples, which take two slots each and come only to a host that has asked."""

import struct

from cocotb.triggers import Timer

from host import SLOTS, TICK_CLOCKS, TICK_NS, Host, Model
from protocol import CONTINUATION, CONTINUED, SAMPLE_BYTES, SLOT_BYTES, Command, Register, Sample
from simulation import simulated

POSITIONS = [(-1) ** axis * 0x0102_0304_0506_0708 * (axis + 1) for axis in range(6)]


async def wide_host() -> Host:
    host = Host()
    await host.attach()
    for axis, position in enumerate(POSITIONS):
        await host.order(Command(Command.SET_X + axis), position)
    await host.write(Register.WIDE_SAMPLES, 1)
    await host.write(Register.TICK_CLOCKS, TICK_CLOCKS)
    return host


async def stop_and_count_ticks(host: Host) -> list[int]:
    """Those of the samples, each of which must be whole."""
    await host.write(Register.TICK_CLOCKS, 0)
    await Timer(10 * TICK_NS, "ns")
    written, ticks = await host.read(Register.SAMPLES_WRITTEN), []
    assert written % 2 == 0 and written <= SLOTS
    for number in range(0, written, 2):
        first = await host.slots.read(number * SLOT_BYTES, SLOT_BYTES)
        second = await host.slots.read((number + 1) * SLOT_BYTES, SLOT_BYTES)
        assert list(Sample.parse(first).position) == POSITIONS[:3]
        assert struct.unpack_from("<II", first, SAMPLE_BYTES) == (number + 1, CONTINUED)
        assert second == struct.pack("<3q32xII", *POSITIONS[3:], number + 2, CONTINUATION)
        ticks.append(int.from_bytes(first[32:36], "little"))
    return ticks


@simulated
async def test_each_tick_has_two_slots_until_the_next_host_comes() -> None:
    host = await wide_host()
    host.block.stalls = 0.3
    await Timer(40 * TICK_NS, "ns")
    ticks = await stop_and_count_ticks(host)
    assert len(ticks) >= 39 and ticks == list(range(1, len(ticks) + 1))

    # The steps of a host that knows nothing of wide samples. It checks the mark of each slot.
    await host.start_dma()
    model = Model.run("short.nc")
    assert await host.run(model) == model.samples


@simulated
async def test_a_blocked_link_loses_wide_samples_only_whole() -> None:
    host = await wide_host()
    await Timer(5 * TICK_NS, "ns")
    host.block.stalls = 1.0
    await Timer(100 * TICK_NS, "ns")
    host.block.stalls = 0.0
    await Timer(10 * TICK_NS, "ns")
    ticks = await stop_and_count_ticks(host)
    assert ticks == sorted(set(ticks)) and 70 < ticks[-1] - len(ticks) < 80
