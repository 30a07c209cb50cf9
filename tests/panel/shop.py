"""A `knotfeed serve` of a test's own, and the ways to reach it."""

import http.client
import json
import socket
import struct
import subprocess
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlsplit

from websockets.sync.client import ClientConnection, connect

ROOT = Path(__file__).resolve().parents[2]
PATIENCE_S = 60
AXES = """[servo]
period_ms = 1.0
[tolerance]
chord_mm = 0.001
blend_mm = 0.01
[axis]
x = { velocity = 150, acceleration = 1500, jerk = 30000, travel = [0, 300] }
y = { velocity = 150, acceleration = 1500, jerk = 30000, travel = [0, 200] }
z = { velocity = 80, acceleration = 1000, jerk = 30000, travel = [-80, 0] }
[spindle]
spin_up_s = 0.2
"""
# Homing ends at X0 Y0 Z0.
SWITCHES = """[inputs]
estop = "high"
home_x = "high"
home_y = "high"
home_z = "high"
[homing]
x = { end = "low", at_mm = -2 }
y = { end = "low", at_mm = -2 }
z = { end = "high", at_mm = 2 }
latch_speed = 5
"""
# Of the simulator's socket, and of the protocol's pins.
WATCH, WRITE, PRESS = 1, 4, 7
SOCKET_VERSION = 2
ESTOP = 2


def await_that(look: Callable[[], Any], what: str = "") -> Any:
    deadline = time.monotonic() + PATIENCE_S
    while not (found := look()):
        assert time.monotonic() < deadline, f"waited in vain {what}"
        time.sleep(0.02)
    return found


class Shop:
    """Ends its processes when it is closed."""

    def __init__(self, knotfeed: Path, folder: Path) -> None:
        self.knotfeed, self.folder, self.ending = knotfeed, folder, ExitStack()
        (folder / "mill.toml").write_text(AXES)

    def close(self) -> None:
        self.ending.close()

    def start(self, *arguments: str) -> subprocess.Popen[str]:
        with (self.folder / "log").open("a") as log:
            process = subprocess.Popen(
                [self.knotfeed, *arguments, "--machine", "mill.toml"],
                cwd=self.folder,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
            )
        self.ending.enter_context(process)
        self.ending.callback(process.terminate)
        return process

    def simulate(self, *options: str) -> None:
        """Starts a device that is then `sim:board`."""
        printed = self.start("simulate", "board", *options).stdout
        assert printed and printed.readline().startswith("Ready")

    def serve(self, *options: str, port: int = 0) -> "Shop":
        self.process = self.start("serve", "--state", "state", "--http", str(port), *options)
        assert self.process.stdout
        printed = self.process.stdout.readline()
        assert printed.startswith("Panel: "), (self.folder / "log").read_text()
        self.url = printed.split()[1]
        address = urlsplit(self.url)
        self.port, self.token = address.port or 0, address.query.removeprefix("token=")
        return self

    def end(self) -> None:
        self.process.terminate()
        assert self.process.wait(PATIENCE_S) == 0, (self.folder / "log").read_text()

    def press(self, pins: int) -> None:
        with socket.socket(socket.AF_UNIX) as board:
            board.connect(str(self.folder / "board"))
            for operation, argument in [(WATCH, SOCKET_VERSION), (PRESS, pins)]:
                board.sendall(struct.pack("<III", operation, argument, 0))
                assert board.recv(12, socket.MSG_WAITALL)[:4] == bytes(4)

    def request(
        self, method: str, path: str, body: Any = None, **headers: str
    ) -> tuple[http.client.HTTPResponse, bytes]:
        """With no header but those that are given."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE_S)
        try:
            named = {name.replace("_", "-"): value for name, value in headers.items()}
            connection.request(method, path, body, named)
            response = connection.getresponse()
            return response, response.read()
        finally:
            connection.close()

    def ask(self, method: str, route: str, body: Any = None) -> Any:
        sent = json.dumps(body) if isinstance(body, dict) else body
        key = f"Bearer {self.token}"
        return json.loads(self.request(method, f"/api/v1/{route}", sent, Authorization=key)[1])

    def state(self) -> Any:
        return self.ask("GET", "state")

    def command(self, command: str, **fields: Any) -> Any:
        return self.ask("POST", "command", {"command": command, **fields})

    def store(self, name: str, text: str) -> Any:
        return self.ask("PUT", f"programs/{quote(name, safe='')}?replace=true", text.encode())

    def run(self, text: str) -> None:
        assert self.store("job.nc", text) == {}
        program = self.ask("POST", "open", {"name": "job.nc"})["id"]
        assert self.command("start", program=program) == {"warnings": []}

    def await_state(self, name: str) -> Any:
        return await_that(lambda: (now := self.state())["state"] == name and now, f"for {name}")

    def await_end(self) -> Any:
        ended = ("finished", "stopped")
        return await_that(lambda: (job := self.state()["job"])["stage"] in ended and job)

    def socket(self, **options: Any) -> ClientConnection:
        address = f"ws://127.0.0.1:{self.port}/api/v1/socket?token={self.token}"
        link: ClientConnection = self.ending.enter_context(
            connect(address, proxy=None, close_timeout=0, **options)
        )
        return link
