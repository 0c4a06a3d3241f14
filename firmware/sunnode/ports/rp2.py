"""The RP2040."""

import time

import machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

# The watchdog's first two scratch registers: they outlive a reset, but not a power cut.
_SCRATCH = 0x4005800C
# Light sleep stops USB unless a host is already there, so look for a new cable this often.
_NAP_MS = 4000


class Port:
    TIMER = -1
    ADC_LIMIT_V = 3.29

    def __init__(self, pins: dict[str, int]) -> None:
        self._usb = machine.Pin(pins["usb_sense"], machine.Pin.IN)

    def analog(self, pin: int) -> "tuple[Callable[[], int], float]":
        """A function that reads the pin, and the volts in one of its units."""
        # ADC(channel) would leave the pad's pull-down on.
        return machine.ADC(machine.Pin(pin)).read_u16, 3.3 / 65535

    def sleep(self, millis: int) -> None:
        """Sleep at most this long. Any interrupt may end it early."""
        if millis <= 0:
            return
        if self._usb.value():
            time.sleep_ms(min(millis, _NAP_MS))
        else:
            machine.lightsleep(min(millis, _NAP_MS))

    def keep(self, mark: int, stamp: int) -> None:
        machine.mem32[_SCRATCH + 4] = stamp
        machine.mem32[_SCRATCH] = mark

    def recall(self) -> tuple[int, int]:
        return machine.mem32[_SCRATCH], machine.mem32[_SCRATCH + 4] & 0xFFFFFFFF
