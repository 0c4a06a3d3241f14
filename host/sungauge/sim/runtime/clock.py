"""The `time` module of the virtual board."""

from time import gmtime as _real_gmtime

from .chip import Chip

_TICKS = 1 << 30
# The assumed cost of reading the ticks, in µs.
_READ_US = 5

chip: Chip = None  # type: ignore[assignment]  # boot.py sets it first


def ticks_us() -> int:
    chip.world.now += _READ_US
    return chip.world.now % _TICKS


def ticks_ms() -> int:
    chip.world.now += _READ_US
    return chip.world.now // 1000 % _TICKS


def ticks_add(ticks: int, delta: int) -> int:
    return (ticks + delta) % _TICKS


def ticks_diff(later: int, earlier: int) -> int:
    return (later - earlier + _TICKS // 2) % _TICKS - _TICKS // 2


def sleep_us(microseconds: int) -> None:
    """A wait inside a measurement, so it may run past the horizon."""
    chip.world.check_line()
    chip.world.now += microseconds


def sleep_ms(millis: int) -> None:
    chip.world.sleep(millis * 1000, wake_on_input=False)


def sleep(seconds: float) -> None:
    sleep_ms(int(seconds * 1000))


def time() -> int:
    return chip.calendar_us() // 1_000_000 - chip.epoch


def gmtime(seconds: int | None = None) -> tuple[int, ...]:
    return tuple(_real_gmtime((time() if seconds is None else seconds) + chip.epoch))[:8]


localtime = gmtime


def mktime(fields: tuple[int, ...]) -> int:
    year, month, day, hour, minute, second = fields[:6]
    # Counting from March puts the leap day last.
    year, month = (year - 1, month + 9) if month < 3 else (year, month - 3)
    days = 365 * year + year // 4 - year // 100 + year // 400 + (153 * month + 2) // 5 + day
    return (days - 719_469) * 86400 + hour * 3600 + minute * 60 + second - chip.epoch
