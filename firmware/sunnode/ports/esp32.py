"""The ESP32."""

import struct
import time

import machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


class Port:
    TIMER = 0
    # The top of the converter's linear range at 11 dB.
    ADC_LIMIT_V = 2.45

    def __init__(self, pins: dict[str, int]) -> None:
        """This processor needs no pin of its own."""

    def analog(self, pin: int) -> "tuple[Callable[[], int], float]":
        """A function that reads the pin, and the volts in one of its units."""
        return machine.ADC(machine.Pin(pin), atten=machine.ADC.ATTN_11DB).read_uv, 1e-6

    def sleep(self, millis: int) -> None:
        """Idle for this long. In light sleep the UART would miss the laptop's Ctrl-C."""
        if millis > 0:
            time.sleep_ms(millis)

    def keep(self, mark: int, stamp: int) -> None:
        machine.RTC().memory(struct.pack("<II", mark, stamp))

    def recall(self) -> tuple[int, int]:
        kept = machine.RTC().memory()
        mark, stamp = struct.unpack("<II", kept) if len(kept) == 8 else (0, 0)
        return mark, stamp
