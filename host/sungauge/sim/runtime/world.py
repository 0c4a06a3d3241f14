"""Simulated time, and the line to the laptop's side that decides how far it may run."""

import struct
import sys
from array import array

from . import protocol
from .circuit import Circuit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_CTRL_C = b"\x03"
_LIGHT_EVERY_US = 250_000
_FOREVER = 1 << 60


class PowerOff(BaseException):
    """The laptop's side has gone."""


class World:
    def __init__(self, config: "dict[str, Any]", line: "Any") -> None:
        self.config = config
        self.circuit = Circuit(config["parts"])
        self.now: int = config["now"]
        self.typed = b""
        """What has arrived at the console and not been read."""
        self.interruptible = False
        self.alarms: dict[object, tuple[int, Callable[[], None]]] = {}
        self._line = line
        self._solved = self._horizon = self.now
        self._lit = self._reported = -_FOREVER
        self._light = array("d")
        while not self._light:
            self._receive()

    def solve(self) -> Circuit:
        """The circuit as it is now. It is only worked out when something looks at it."""
        if self.now - self._lit > _LIGHT_EVERY_US:
            self._lit = self.now
            table = self._light
            position = (self.now / 1e6 - table[0]) / table[1]
            row = max(0, min(int(position), len(table) // 5 - 2))
            share, at = min(1.0, position - row), 2 + 5 * row
            self.circuit.panel = [
                table[k] + share * (table[k + 5] - table[k]) for k in range(at, at + 5)
            ]
        self.circuit.run((self.now - self._solved) / 1e6)
        self._solved = self.now
        return self.circuit

    def _receive(self) -> bool:
        """Wait for one message. True if it was for the console."""
        header = self._line.read(protocol.HEADER_BYTES)
        if len(header) < protocol.HEADER_BYTES:
            raise PowerOff
        kind, length = struct.unpack(protocol.HEADER, header)
        payload = self._line.read(length)
        if kind == protocol.HORIZON:
            self._horizon = int(payload.decode())
        elif kind == protocol.LIGHT:
            self._light = array("d", payload)
        elif self.interruptible and _CTRL_C in payload:
            self.typed = payload[payload.index(_CTRL_C) + 1 :]
            raise KeyboardInterrupt
        else:
            self.typed += payload
        return bool(kind == protocol.SERIAL)

    def check_line(self) -> bool:
        """Take in any messages that wait. True if the console got something."""
        typed = False
        while self._line.ready():
            typed = self._receive() or typed
        return typed

    def _move_to(self, moment: int) -> None:
        while self.alarms:
            key = min(self.alarms, key=lambda name: self.alarms[name][0])
            if self.alarms[key][0] > moment:
                break
            due, callback = self.alarms.pop(key)
            self.now = max(self.now, due)
            callback()
        self.now = max(self.now, moment)

    def sleep(self, microseconds: int = _FOREVER, wake_on_input: bool = True) -> None:
        end = self.now + microseconds
        if self.check_line() and wake_on_input:
            return
        while end > self._horizon:
            self._move_to(self._horizon)
            if self._reported != self._horizon:
                self._reported = self._horizon
                sys.stderr.write(f"{self._horizon}\n")
            if self._receive() and wake_on_input:
                return
        self._move_to(end)
