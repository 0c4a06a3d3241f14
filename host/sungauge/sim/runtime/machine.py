"""The `machine` module of the virtual board. Each call takes a little time, as on a real one."""

from . import clock
from .chip import Chip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

# Assumed costs of a call from MicroPython, in µs.
_PIN_US = 6
_ADC_US = 10
_PULSE_US = 12

chip: Chip = None  # type: ignore[assignment]  # boot.py sets it first


class Reset(BaseException):
    """Unwinds whatever is running, up to the console, which boots the board again."""


class Registers:
    def __getitem__(self, address: int) -> int:
        return chip.registers.get(address, 0)

    def __setitem__(self, address: int, value: int) -> None:
        chip.registers[address] = value & 0xFFFFFFFF


mem32 = Registers()


class Pin:
    IN = 0
    OUT = 1

    def __init__(self, number: int, mode: int = IN, *, value: int | None = None) -> None:
        self.role = chip.roles.get(number, "")
        self._output = mode == Pin.OUT
        self._level = 0
        if self._output:
            self.value(value or 0)

    def value(self, level: int | None = None) -> int | None:
        chip.world.now += _PIN_US
        if level is None:
            return self._level if self._output else chip.sense(self.role)
        self._level = level
        if self._output:
            chip.drive(self.role, level)
        return None


class ADC:
    ATTN_11DB = 3

    def __init__(self, pin: Pin, *, atten: int = ATTN_11DB) -> None:
        self._role = pin.role

    def _volts(self) -> float:
        chip.world.now += _ADC_US
        return chip.convert(self._role)

    def read_u16(self) -> int:
        return round(self._volts() / 3.3 * 65535)

    def read_uv(self) -> int:
        if chip.port != "esp32":
            raise AttributeError("read_uv")
        return round(self._volts() * 1e6)


class PWM:
    def __init__(self, pin: Pin, *, freq: int, duty_u16: int) -> None:
        self._role = pin.role
        self._steps = (125_000_000 if chip.port == "rp2" else 80_000_000) // freq
        self.duty_u16(duty_u16)

    def duty_u16(self, duty: int) -> None:
        chip.world.now += _PIN_US
        chip.drive_pwm(self._role, round(duty / 65535 * self._steps) / self._steps)


class RTC:
    def datetime(self, value: tuple[int, ...] | None = None) -> tuple[int, ...] | None:
        if value is None:
            year, month, day, hour, minute, second, weekday = clock.gmtime()[:7]
            return year, month, day, weekday, hour, minute, second, 0
        seconds = clock.mktime(value[:3] + value[4:7]) + chip.epoch
        chip.rtc_offset_us = seconds * 1_000_000 - chip.world.now
        return None

    def memory(self, data: bytes | None = None) -> bytes:
        if data is not None:
            chip.rtc_memory = data
        return chip.rtc_memory


class Timer:
    ONE_SHOT = 0

    def __init__(self, number: int) -> None:
        if chip.port == "rp2" and number != -1:
            raise ValueError("Timer doesn't exist")

    def init(self, *, mode: int, period: int, callback: "Callable[[Timer], None]") -> None:
        if mode != Timer.ONE_SHOT:
            raise ValueError("the virtual board has one-shot timers only")
        chip.world.alarms[self] = (chip.world.now + period * 1000, lambda: callback(self))

    def deinit(self) -> None:
        chip.world.alarms.pop(self, None)


def time_pulse_us(pin: Pin, level: int, timeout_us: int) -> int:
    world = chip.world
    world.now += _PULSE_US
    if not chip.wait_for(pin.role, level, timeout_us):
        return -2
    start = world.now
    if not chip.wait_for(pin.role, 1 - level, timeout_us):
        return -1
    return world.now - start


def lightsleep(millis: int) -> None:
    before = chip.world.now
    try:
        chip.world.sleep(millis * 1000)
    finally:
        if chip.port == "rp2":  # its calendar clock stands still meanwhile
            chip.rtc_offset_us -= chip.world.now - before


def reset() -> None:
    raise Reset
