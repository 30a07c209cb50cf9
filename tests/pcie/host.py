"""A host that drives the card through cocotbext-pcie's root complex, with no knotfeed between."""

import json
import random
import struct
import subprocess
from dataclasses import dataclass

import cocotb
from cocotb.triggers import Timer
from cocotbext.axi import MemoryRegion
from cocotbext.pcie.core import RootComplex
from cocotbext.pcie.core.tlp import Tlp

from hard_block import HardBlock
from protocol import SAMPLE_BYTES, SLOT_BYTES, Command, Register, Sample, Status
from simulation import BINARIES, HERE

# The bench's clock has 100 MHz, so this is a servo rate of 100 kHz.
TICK_CLOCKS = 1000
TICK_NS = 10 * TICK_CLOCKS
# Two pages each, so that both wrap round and meet a 4 KB boundary.
RING_BYTES = 8192
SLOTS = 128
HIGH_ADDRESS = 0x1234_5678_9ABC_D000


@dataclass
class Model:
    """A program's records, and the model's samples up to the first at rest."""

    guards: list[list[int]]
    records: bytes
    samples: list[Sample]

    @classmethod
    def run(cls, program: str, readable_bytes: int = 1 << 31) -> "Model":
        command = [BINARIES / "examples/model_run", HERE / program, HERE / "machine.toml"]
        found = json.loads(subprocess.check_output([*command, str(readable_bytes)]))
        samples = [Sample.parse(bytes(sample)) for sample in found["samples"]]
        return cls(found["guards"], bytes(found["records"]), samples)


class Complex(RootComplex):
    """May take its time over each completion, so that those of several reads mix."""

    longest_delay_ns = 0

    async def handle_mem_read_tlp(self, tlp: Tlp) -> None:
        cocotb.start_soon(super().handle_mem_read_tlp(tlp))

    async def send(self, tlp: Tlp) -> None:
        if tlp.is_completion() and self.longest_delay_ns:
            await Timer(random.randint(1, self.longest_delay_ns), "ns")
        await super().send(tlp)


class Link:
    """A root complex with the card in its slot."""

    def __init__(self) -> None:
        self.complex = Complex()
        self.complex.max_read_request_size = 0
        self.block = HardBlock()
        self.complex.make_port().connect(self.block)

    async def enumerate(self) -> None:
        await self.complex.enumerate()
        self.device = self.complex.find_device(self.block.function.pcie_id)
        await self.device.set_readrq(0)
        self.bar = self.device.bar_window[0]

    async def read(self, register: int) -> int:
        return int(await self.bar.read_dword(4 * register, timeout=1, timeout_unit="ms"))

    async def write(self, register: int, value: int) -> None:
        await self.bar.write_dword(4 * register, value)

    async def status(self) -> Status:
        return Status(await self.read(Register.STATUS))

    async def snapshot(self) -> Sample:
        await self.write(Register.SNAPSHOT, 0)
        return Sample.parse(await self.bar.read(4 * Register.SAMPLE, SAMPLE_BYTES))

    async def come_to_rest(self) -> Sample:
        for _ in range(200):
            if not (await self.status()).is_moving:
                return await self.snapshot()
            await Timer(10 * TICK_NS, "ns")
        raise AssertionError("the card does not come to rest")


class Host(Link):
    def __init__(self, ring_address: int = HIGH_ADDRESS) -> None:
        super().__init__()
        self.ring_address, self.slots_address = ring_address, ring_address + RING_BYTES
        self.ring, self.slots = MemoryRegion(RING_BYTES), MemoryRegion(SLOTS * SLOT_BYTES)
        self.complex.mem_address_space.register_region(self.ring, self.ring_address)
        self.complex.mem_address_space.register_region(self.slots, self.slots_address)
        self.records, self.head, self.slots_taken = b"", 0, 0
        self.samples: list[Sample] = []

    async def attach(self) -> None:
        await self.enumerate()
        await self.start_dma()

    async def start_dma(self) -> None:
        await self.device.enable_device()
        await self.device.set_master()
        await self.write(Register.DMA, 0)
        await self.bar.write_qword(4 * Register.RING_ADDRESS, self.ring_address)
        await self.bar.write_qword(4 * Register.SAMPLE_ADDRESS, self.slots_address)
        await self.write(Register.SAMPLE_SLOTS, SLOTS)
        await self.write(Register.READ_ERRORS, 0)
        await self.write(Register.DMA, 1)

    async def order(self, command: Command, arguments: int = 0) -> None:
        await self.bar.write_qword(4 * Register.ARGUMENT, arguments % 2**64)
        await self.write(Register.COMMAND, command)
        assert await self.read(Register.REPLY) == 0

    async def start(self, model: Model) -> None:
        """From X0 Y0 Z0, with a full ring and no more."""
        settings = [[Register.RING_BYTES, RING_BYTES], [Register.TICK_CLOCKS, TICK_CLOCKS]]
        for register, value in settings + model.guards:
            await self.write(register, value)
        for command in Command.SET_X, Command.SET_Y, Command.SET_Z, Command.FLUSH:
            await self.order(command)
        self.records, self.head, self.samples = model.records, 0, []
        await self.send(RING_BYTES)
        await Timer(20 * TICK_NS, "ns")
        self.slots_taken = await self.read(Register.SAMPLES_WRITTEN)
        await self.order(Command.START)

    async def serve(self) -> None:
        """Sends some records, ending anywhere, and takes the samples from the first that moved."""
        room = RING_BYTES - self.head + await self.read(Register.RING_TAIL)
        await self.send(min(room, 8 * random.randint(1, 256)))
        await Timer(4 * TICK_NS, "ns")
        written = await self.read(Register.SAMPLES_WRITTEN)
        for number in range(self.slots_taken, written):
            slot = await self.slots.read(number % SLOTS * SLOT_BYTES, SLOT_BYTES)
            assert struct.unpack_from("<II", slot, SAMPLE_BYTES) == (number + 1, 0)
            sample = Sample.parse(slot)
            if self.samples[-1].status.is_moving if self.samples else sample.status.moved:
                self.samples.append(sample)
        self.slots_taken = written

    async def finish(self) -> list[Sample]:
        """Serves the card up to its first sample at rest."""
        for _ in range(1000):
            await self.serve()
            if self.samples and not self.samples[-1].status.is_moving:
                return self.samples
        raise AssertionError(f"the card is still in {(await self.status()).state!r}")

    async def run(self, model: Model) -> list[Sample]:
        await self.start(model)
        return await self.finish()

    async def send(self, count: int) -> None:
        for byte in self.records[self.head :][:count]:
            self.ring[self.head % RING_BYTES] = byte
            self.head += 1
        await self.write(Register.RING_HEAD, self.head)
