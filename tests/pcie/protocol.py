"""The part of the protocol crate that these tests use, written out so that a change shows."""

import struct
from enum import IntEnum, IntFlag
from typing import NamedTuple

SLOT_BYTES = 64
SAMPLE_BYTES = 56
MAX_RECORD_BYTES = 272
# The marks of the two slots of a wide sample.
CONTINUED, CONTINUATION = 1, 2


class Register(IntEnum):
    IDENTITY = 0
    STATUS = 3
    RING_TAIL = 8
    RING_HEAD = 9
    COMMAND = 10
    REPLY = 11
    ARGUMENT = 12
    SNAPSHOT = 15
    RING_BYTES = 18
    TICK_CLOCKS = 19
    SAMPLE = 48
    SCRATCH = 64
    BOARD_IDENTITY = 128
    LINK_IDENTITY = 192
    DMA = 193
    RING_ADDRESS = 194
    SAMPLE_ADDRESS = 196
    SAMPLE_SLOTS = 198
    SAMPLES_WRITTEN = 199
    READ_TIMEOUT_CLOCKS = 200
    READ_ERRORS = 201
    WIDE_SAMPLES = 202


Command = IntEnum(
    "Command",
    "START HOLD FLUSH REPLACE CLEAR_FAULTS OUTPUTS_OFF SET_X SET_Y SET_Z SET_A SET_B SET_C",
)
State = IntEnum("State", "IDLE STARTING RUNNING BRAKING HELD WAITING FINISHED FAULTED", start=0)
Cause = IntEnum("Cause", "NONE HOLD BAD_RECORD MEMORY_ERROR SILENCE STARVED", start=0)
ReadError = IntFlag("ReadError", "REFUSED POISONED MALFORMED TIMEOUT DMA_OFF UNEXPECTED")


class Status(int):
    @property
    def state(self) -> State:
        return State(self & 7)

    @property
    def cause(self) -> Cause:
        return Cause(self >> 4 & 7)

    @property
    def moved(self) -> bool:
        return bool(self >> 12 & 1)

    @property
    def is_moving(self) -> bool:
        return self.state in {State.STARTING, State.RUNNING, State.BRAKING}


class Sample(NamedTuple):
    """All of a sample but its count of ticks, which depends on when a run began."""

    position: tuple[int, int, int]
    distance: int
    chunk: int
    line: int
    events_passed: int
    speed: int
    status: Status

    @classmethod
    def parse(cls, data: bytes) -> "Sample":
        x, y, z, distance, chunk, line, events, speed, status = struct.unpack_from("<3qQ4x5I", data)
        return cls((x, y, z), distance, chunk, line, events, speed, Status(status))
