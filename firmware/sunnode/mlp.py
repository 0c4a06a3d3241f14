"""The fixed-point forward pass: integers only, saturating, with no allocation.

The laptop has proved that no sum here leaves 32 bits. docs/formats.md gives the program's layout.
"""

from array import array

import micropython
from micropython import const

# Every word is stored with this added. A 64-bit viper reads a negative ptr32 as a large positive
# number and a 32-bit one does not; on words that are never negative they agree.
_OFFSET = const(1 << 29)
_MAX_COUNT = const(32767)
# An activation table has 513 points, 512 apart.
_TABLE_EDGE = const(131072)


@micropython.viper
def _forward(program: object, scratch: object) -> int:
    words = ptr32(program)  # type: ignore[arg-type]  # viper knows no narrower type
    values = ptr32(scratch)  # type: ignore[arg-type]
    offset = _OFFSET
    layers = words[0] - offset
    at = 1
    source = 0
    total = 0
    while layers > 0:
        target = source + words[at] - offset
        inputs_end = target
        outputs_end = target + words[at + 1] - offset
        table = words[at + 2] - offset
        at += 3
        limit = _MAX_COUNT
        if table > 0:
            limit = _TABLE_EDGE - 1
        while target < outputs_end:
            shift = words[at] - offset
            total = words[at + 1] - offset
            at += 2
            k = source
            while k < inputs_end:
                total += (words[at] - offset) * (values[k] - offset)
                at += 1
                k += 1
            total >>= shift
            if total > limit:
                total = limit
            elif total < 0 - limit:  # `-limit` overwrites `limit` in MicroPython 1.28
                total = 0 - limit
            if table > 0:
                k = table + ((total + _TABLE_EDGE) >> 9)
                rise = (words[k + 1] - words[k]) * (total & 511)
                total = words[k] - offset + ((rise + 256) >> 9)
            values[target] = total + offset
            target += 1
        source = inputs_end
        layers -= 1
    return total


class Network:
    """`ranges` holds, for each input: lowest and highest in training, then the two clamps.

    `light` is the input that is proportional to irradiance, or -1.
    """

    def __init__(self, program: tuple[int, ...], ranges: list[tuple[int, ...]], light: int) -> None:
        self._program = array("i", (word + _OFFSET for word in program))
        self._ranges = ranges
        self._light = light
        self.out_of_range = False
        values, at = len(ranges), 1
        for _ in range(program[0]):
            inputs, neurons = program[at], program[at + 1]
            values += neurons
            at += 3 + neurons * (inputs + 2)
        self._scratch = array("i", [0] * values)

    def run(self, counts: list[int]) -> int:
        """Irradiance in counts, from inputs in counts. Sets `out_of_range`."""
        light = self._light
        self.out_of_range = False
        if light >= 0 and counts[light] <= 0:
            return 0
        for k in range(len(self._ranges)):
            lowest, highest, floor, ceiling = self._ranges[k]
            count = counts[k]
            if count < lowest or count > highest:
                self.out_of_range = True
            self._scratch[k] = min(max(count, floor), ceiling) + _OFFSET
        result = max(0, _forward(self._program, self._scratch))
        if light >= 0:
            # Beyond its clamps the estimate goes on in proportion to the light.
            clamped = self._scratch[light] - _OFFSET
            result = result * min(counts[light], _MAX_COUNT) // clamped
        return min(result, _MAX_COUNT)
