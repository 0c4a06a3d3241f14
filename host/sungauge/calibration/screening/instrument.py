"""Faults that show in one instrument's own values: impossible, saturated or stuck.

Values are in W/m², or roughly so, unless a function says otherwise.
"""

import numpy as np

from ...timeseries.series import Floats, Mask, usual_spacing
from .light import DIM_W_M2, sample
from .runs import Runs, find_runs

# The BSRN's limit of the physically possible is 1.5 S cos^1.2 + 100 W/m².
_SOLAR_CONSTANT_W_M2, _LIMIT_FACTOR, _LIMIT_POWER, _LIMIT_W_M2 = 1361, 1.5, 1.2, 100
# In the cosine: twilight, and a mean that reaches into brighter minutes.
_COSINE_MARGIN = 0.05
_POSSIBLE_LINE_W_M2 = (-200, 2500)
# How many of its usual ranges a value may lie beyond that range: a light signal's, and another's.
_LIGHT_RANGES, _OTHER_RANGES = 2, 6

# As shares of the top: an amplifier that clips leaves some noise, and a converter none.
_TOP_PERCENTILE, _TOP_WIDTHS = 99.7, (0.005, 0.001)
# A pile has this many rows, and is this many times as dense as the ten bands below it.
_PILE_ROWS, _PILE_DENSITY, _BANDS_BELOW = 8, 4, 10
# Meanwhile the other instrument spreads over this share of the top, and rises this far above it.
_OTHER_SPREAD, _OTHER_ABOVE = 0.06, 0.04

_STUCK_ROWS, _STUCK_S, _FROZEN_S = 4, 300, 7200
# The other instrument has moved if it changed by this much and by this share of the level.
_MOVED_W_M2, _MOVED_SHARE = 25.0, 0.05
# In steps of an instrument's resolution: a change that rounding cannot explain.
_JUMP_STEPS = 2.5
_FEWEST_STAIRS = 5
_DIGITS = 5  # averaging leaves noise in the last ones


def too_bright(target: Floats, sun: dict[str, Floats] | None) -> Mask:
    """Beyond what the sun can give, for its angle to the panel or to the ground."""
    cosine = np.ones(len(target))
    if sun is not None:
        risen = sun["cos_zenith"] > -_COSINE_MARGIN
        facing = np.maximum(sun["cos_aoi"], sun["cos_zenith"]) * risen
        cosine = np.clip(facing + _COSINE_MARGIN, 0, 1)
    limit = _LIMIT_FACTOR * _SOLAR_CONSTANT_W_M2 * cosine**_LIMIT_POWER + _LIMIT_W_M2
    return np.asarray(target > limit)


def impossible_light(line: Floats, trusted: Mask) -> Mask:
    """A curved response can put the line far from the light, but not far from its own range."""
    low, high = np.percentile(line[trusted], [10, 90])
    lowest = min(_POSSIBLE_LINE_W_M2[0], low - _LIGHT_RANGES * (high - low))
    highest = max(_POSSIBLE_LINE_W_M2[1], high + _LIGHT_RANGES * high)
    return np.asarray((line < lowest) | (line > highest))


def impossible_signal(values: Floats, lit: Mask, trusted: Mask) -> Mask:
    """Values of a signal in any unit that lie several times its usual range away."""
    if not (lit & trusted).any():
        return np.zeros(len(values), dtype=bool)
    low, high = np.percentile(values[lit & trusted], [10, 90])
    reach = _OTHER_RANGES * (high - low) if high > low else np.inf
    return np.asarray(lit & ((values < low - reach) | (values > high + reach)))


def saturated(values: Floats, other: Floats, trusted: Mask) -> Mask:
    """Rows that pile up at the top of one instrument while the other goes on rising."""
    top = np.percentile(values[trusted], _TOP_PERCENTILE)
    resolution = usual_spacing(np.round(values[sample(trusted)], _DIGITS))
    for width in (max(share * top, resolution) for share in _TOP_WIDTHS):
        band = np.abs(values - top) < width
        below = (values <= top - width) & (values > top - (_BANDS_BELOW + 1) * width)
        usual = (below & trusted).sum() / _BANDS_BELOW
        if (band & trusted).sum() >= max(_PILE_ROWS, _PILE_DENSITY * usual):
            low, high = np.percentile(other[band & trusted], [10, 90])
            if high - low > _OTHER_SPREAD * top + resolution and high > (1 + _OTHER_ABOVE) * top:
                return np.asarray(band)
    return np.zeros(len(values), dtype=bool)


def stuck(seconds: Floats, values: Floats, other: Floats, joined: Mask, trusted: Mask) -> Mask:
    """Runs of one value, while the other instrument moves or for hours on end.

    A coarse instrument also holds its value, but it comes to it and leaves it by single steps.
    One that was stuck has to jump.
    """
    rounded = np.round(values, _DIGITS)
    runs = find_runs(seconds, rounded, joined)
    long = (runs.rows >= _STUCK_ROWS) & (runs.seconds >= _STUCK_S)
    if not long.any():
        return np.zeros(len(values), dtype=bool)
    level, for_hours = rounded[runs.starts], runs.seconds >= _FROZEN_S
    jump = _JUMP_STEPS * _resolution(rounded, runs, trusted)
    jumps = (np.abs(np.diff(level)) > jump) | ~joined[runs.starts[1:] - 1]
    jumped = np.r_[True, jumps] | np.r_[jumps, True]

    moved = np.maximum.reduceat(other, runs.starts) - np.minimum.reduceat(other, runs.starts)
    left_behind = (moved > _MOVED_W_M2 + _MOVED_SHARE * level + jump) & (jumped | for_hours)
    both_frozen = (moved < 10.0**-_DIGITS) & for_hours & (level > DIM_W_M2) & jumped
    # In the dark any sensor holds one value for a long time, but not while the other is lit.
    other_is_lit = np.add.reduceat(other, runs.starts) / runs.rows > DIM_W_M2
    telling = (level > _MOVED_W_M2) | (for_hours & other_is_lit)
    return np.repeat(long & telling & (left_behind | both_frozen), runs.rows)


def smallest_step(seconds: Floats, values: Floats, joined: Mask, trusted: Mask) -> float:
    """The instrument's resolution."""
    rounded = np.round(values, _DIGITS)
    return _resolution(rounded, find_runs(seconds, rounded, joined), trusted)


def _resolution(rounded: Floats, runs: Runs, trusted: Mask) -> float:
    stair = _stair_height(rounded[runs.starts], runs, trusted)
    return max(usual_spacing(rounded[trusted]), stair)


def _stair_height(level: Floats, runs: Runs, trusted: Mask) -> float:
    """The usual step from one held value to the next; 0 if the instrument seldom holds one.

    Interpolation or averaging puts a row between the two, and so hides the resolution from a mere
    count of the distinct values.
    """
    held = np.flatnonzero((runs.rows > 1) & trusted[runs.starts])
    steps = np.abs(np.diff(level[held]))[np.diff(held) <= 2]
    steps = steps[steps > 0]
    return float(np.quantile(steps, 0.25)) if len(steps) >= _FEWEST_STAIRS else 0.0
