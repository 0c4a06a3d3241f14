"""Signals as 16-bit counts. The node and the laptop both round with this code."""

import math

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

MAX_COUNT = 32767
MISSING = -32768
COUNTS_PER_W_M2 = 10

# A logged signal can fall exactly between two of a model's counts, where float32 and float64
# would round apart. Moving the boundary by 1/64 of a count keeps both on one side of it.
_HALF = 33 / 64


def step_size(code: int) -> float:
    """A member of the 1-2-5 series: code 0 is 1, code 1 is 2, code -1 is 0.5."""
    return (1, 2, 5)[code % 3] * 10.0 ** (code // 3)


def nearest(value: "Any", step: "Any", lib: "Any" = math) -> "Any":
    """Whole steps nearest to value. With `lib=numpy` it takes an array."""
    return lib.floor(value / step + _HALF)


def to_count(value: float, step: float) -> int:
    """Whole steps nearest to value, saturating."""
    return max(-MAX_COUNT, min(MAX_COUNT, int(nearest(value, step))))
