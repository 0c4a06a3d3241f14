"""What a record says about itself. The bits are stored in logs: never renumber them."""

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
NO_PANEL = 1 << 11
NO_CHIP = 1 << 12
UNSTEADY = 1 << 13
AVERAGED = 1 << 14
MODEL_ERROR = 1 << 15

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
    "no_panel",
    "no_chip",
    "unsteady",
    "averaged",
    "model_error",
)

# The signals of such a record are not fit to calibrate on.
BAD_SIGNALS = (
    UNSETTLED | STALLED | NO_TRIGGER | SATURATED | SENSOR_ERROR | NO_PANEL | NO_CHIP | UNSTEADY
)
FAULTS = BAD_SIGNALS | BATTERY_LOW | CLOCK_UNSET | MODEL_ERROR


def names(flags: int) -> list[str]:
    """The names of the bits that are set."""
    return [name for bit, name in enumerate(NAMES) if flags >> bit & 1]
