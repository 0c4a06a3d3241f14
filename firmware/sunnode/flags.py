"""What a record says about itself. The bits are stored in logs: add, never renumber."""

UNCALIBRATED = 1 << 0
OUT_OF_RANGE = 1 << 1
CLOCK_UNSET = 1 << 2
DARK = 1 << 3
BATTERY_FULL = 1 << 4
BATTERY_LOW = 1 << 5
UNSETTLED = 1 << 6
STALLED = 1 << 7
NO_TRIGGER = 1 << 8
SATURATED = 1 << 9
SENSOR_ERROR = 1 << 10

NAMES = (
    "uncalibrated",
    "out_of_range",
    "clock_unset",
    "dark",
    "battery_full",
    "battery_low",
    "unsettled",
    "stalled",
    "no_trigger",
    "saturated",
    "sensor_error",
)

# The signals of such a record are not fit to calibrate on.
BAD_SIGNALS = UNSETTLED | STALLED | NO_TRIGGER | SATURATED | SENSOR_ERROR
FAULTS = BAD_SIGNALS | BATTERY_LOW | CLOCK_UNSET


def names(flags: int) -> list[str]:
    """The names of the bits that are set."""
    return [name for bit, name in enumerate(NAMES) if flags >> bit & 1]
