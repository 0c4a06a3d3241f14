"""Rows on which one of the two instruments was not measuring the light.

A row is not dropped for being hard: a cloud's edge or a slanting sun is part of what a model must
cope with. All that is learned here is learned from the rows that are marked as trusted.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .align import Floats, usual_spacing

Mask = NDArray[np.bool_]

_SAMPLE_ROWS = 4000
_DIM_W_M2 = 50.0
# The two must differ by this share of the brighter, by this many W/m², and by this many
# standard deviations of what is usual under as restless a sky.
_MIN_SHARE, _MIN_W_M2, _MIN_DEVIATIONS = 0.2, 25.0, 6.0
# Reflection at a slant widens that share by up to this much.
_SLANT_SHARE = 0.25
# If no one signal follows the light closer than this share, shade cannot be told.
_MAX_SCATTER = 0.08
_SHADE_ROWS, _SHADE_S = 3, 240
_STUCK_ROWS, _STUCK_S, _FROZEN_S = 4, 300, 7200


@dataclass(frozen=True)
class Guess:
    """A rough irradiance from the one signal that follows the light, which faults cannot bend."""

    signal: str
    values: Floats


def _sample(rows: Mask) -> NDArray[np.intp]:
    chosen = np.flatnonzero(rows)
    return chosen[:: 1 + len(chosen) // _SAMPLE_ROWS]


def _relative(estimate: Floats, target: Floats) -> Floats:
    return np.asarray((estimate - target) / (np.maximum(np.abs(estimate), target) + _DIM_W_M2))


def guess(signals: dict[str, Floats], target: Floats, trusted: Mask) -> Guess:
    """Rousseeuw's least median of squares: it holds with up to half of the rows at fault."""
    # Dim rows are many and have errors of their own, so they must not set the slope.
    rows = _sample(trusted & (target > 0.2 * np.percentile(target[trusted], 95)))
    if len(rows) < 2:
        rows = _sample(trusted)
    y = target[rows]
    pairs = np.random.default_rng(0).integers(0, len(rows), (2, 300))
    best = (np.inf, next(iter(signals)), 0.0, float(np.median(y)))
    for name, values in signals.items():
        x = values[rows]
        first, second = pairs[:, x[pairs[0]] != x[pairs[1]]]
        slopes = (y[second] - y[first]) / (x[second] - x[first])
        for slope, level in zip(slopes, y[first] - slopes * x[first], strict=True):
            misfit = float(np.median(np.abs(slope * x + level - y) / (y + _DIM_W_M2)))
            best = min(best, (misfit, name, slope, level))
    _, name, slope, level = best
    line = slope * signals[name] + level
    return Guess(name, _refit(line, [], target, trusted, floor=5 * _DIM_W_M2))


def _refit(
    line: Floats, curves: list[Floats], target: Floats, trusted: Mask, floor: float
) -> Floats:
    """The line and these further terms, by Tukey's biweight on errors over (target + floor)."""
    terms = np.column_stack([np.ones(len(line)), line / 1000, *curves])
    rows = _sample(trusted)
    x, y, estimate = terms[rows], target[rows], line[rows]
    for _ in range(10):
        errors = _relative(estimate, y)
        limit = max(0.1, 7 * float(np.median(np.abs(errors))))
        weights = np.maximum(1 - (errors / limit) ** 2, 0) / (np.abs(y) + floor)
        factors = np.linalg.lstsq(x * weights[:, np.newaxis], y * weights, rcond=1e-6)[0]
        estimate = x @ factors
    return np.asarray(terms @ factors)


def _bend(line: Floats, target: Floats, slant: Floats, trusted: Mask) -> Floats:
    """The line with some curvature and a loss at a slant."""
    low, high = np.percentile(line[trusted], [0.5, 99.5])
    bounded = np.clip(line, low, high) / 1000
    curves = [bounded**2, bounded**3, np.maximum(bounded, 0) * slant]
    return _refit(line, curves, target, trusted, floor=_DIM_W_M2)


def _runs(value: NDArray[np.generic], joined: Mask) -> NDArray[np.intp]:
    """Where each run of equal values starts. `joined` says which rows follow without a gap."""
    return np.flatnonzero(np.r_[True, (value[1:] != value[:-1]) | ~joined])


def _extent(seconds: Floats, starts: NDArray[np.intp]) -> tuple[NDArray[np.intp], Floats]:
    """Each run's rows and seconds."""
    rows = np.diff(np.r_[starts, len(seconds)])
    return rows, seconds[starts + rows - 1] - seconds[starts]


def _saturated(values: Floats, other: Floats, trusted: Mask) -> Mask:
    """Rows that pile up at the top of one instrument while the other goes on rising."""
    top = np.percentile(values[trusted], 99.7)
    band = np.abs(values - top) <= 0.005 * top
    below = (values < 0.995 * top) & (values > 0.945 * top)
    piled = (band & trusted).sum()
    if piled < max(8, 3 * (below & trusted).sum() / 5):
        return np.zeros(len(values), dtype=bool)
    low, high = np.percentile(other[band & trusted], [10, 90])
    return np.asarray(band & (high - low > 0.06 * top))


def _stuck(seconds: Floats, values: Floats, other: Floats, joined: Mask) -> Mask:
    """Runs of one lit value, while the other instrument moves or for hours on end."""
    rounded = np.round(values, 5)  # averaging leaves noise in the last digits
    starts = _runs(rounded, joined)
    rows, span = _extent(seconds, starts)
    moved = np.maximum.reduceat(other, starts) - np.minimum.reduceat(other, starts)
    level, resolution = values[starts], usual_spacing(rounded)
    should_move = moved > _MIN_W_M2 + 0.05 * level + 3 * resolution
    frozen = (moved < 1e-5) & (span >= _FROZEN_S) & (level > _DIM_W_M2)
    long = (rows >= _STUCK_ROWS) & (span >= _STUCK_S)
    return np.repeat(long & (level > _MIN_W_M2) & (should_move | frozen), rows)


def _wild(values: Floats, lit: Mask, trusted: Mask) -> Mask:
    """Values of another signal that lie several times its whole range away."""
    if not (lit & trusted).any():
        return np.zeros(len(values), dtype=bool)
    low, high = np.percentile(values[lit & trusted], [2, 98])
    reach = 3 * (high - low) if high > low else np.inf
    return np.asarray(lit & ((values < low - reach) | (values > high + reach)))


def _restlessness(values: Floats, joined: Mask) -> Floats:
    """The larger step to a neighbouring row, as a share of the level."""
    steps = np.abs(_relative(values[1:], np.abs(values[:-1]))) * joined
    return np.asarray(np.maximum(np.r_[0, steps], np.r_[steps, 0]))


def _one_sided(
    seconds: Floats, estimate: Floats, target: Floats, slant: Floats, joined: Mask, trusted: Mask
) -> tuple[Mask, Mask]:
    """The rows of lasting differences between the two instruments, and those of brief ones."""
    brighter = np.maximum(np.maximum(estimate, target), 1.0)
    restless = np.minimum(_restlessness(estimate, joined), _restlessness(target, joined))
    # The quieter half of the rows gives the usual scatter, so that snowy days cannot widen it.
    errors = pd.Series(np.abs(_relative(estimate, target)))
    kind = np.digitize(restless, [0.02, 0.1, 0.3])
    usual = errors[trusted].groupby(kind[trusted]).quantile(0.3) / 0.385
    deviation = usual.reindex(range(4)).ffill().bfill().to_numpy()[kind]
    tolerance = np.maximum(
        np.maximum((_MIN_SHARE + _SLANT_SHARE * slant) * brighter, _MIN_W_M2),
        np.minimum(_MIN_DEVIATIONS * deviation, 0.7) * (brighter + _DIM_W_M2),
    )
    excess = (estimate - target) / tolerance

    # A fault takes in its own dim fringes: the run goes on while half of the tolerance is passed.
    starts = _runs(np.sign(excess) * (np.abs(excess) > 0.5), joined)
    rows, span = _extent(seconds, starts)
    beyond = np.add.reduceat((np.abs(excess) > 1).astype(int), starts)
    lasting = np.repeat((beyond >= _SHADE_ROWS) & (span >= _SHADE_S), rows)
    return lasting, ~lasting & (np.abs(excess) > 2) & (restless < 0.3)


def screen(
    seconds: Floats,
    signals: dict[str, Floats],
    target: Floats,
    light: Guess,
    sun: dict[str, Floats] | None,
    trusted: Mask,
) -> dict[str, Mask]:
    """The faulty rows for each reason. `sun` holds its cosines, if its position can be trusted."""
    line, slant, cosine = light.values, np.zeros(len(target)), np.ones(len(target))
    if sun is not None:
        slant = (1 - np.clip(sun["cos_aoi"], 0, 1)) ** 2
        facing = np.maximum(sun["cos_aoi"], sun["cos_zenith"]) * (sun["cos_zenith"] > -0.05)
        # The margin allows for a mean that reaches into brighter minutes.
        cosine = np.clip(facing + 0.05, 0, 1)
    # The BSRN's limit of the physically possible (Long and Dutton 2002), for the panel's plane.
    ceiling = 1.5 * 1361 * cosine**1.2 + 100
    lit = np.minimum(line, target) > _DIM_W_M2
    # A curved response can put the line far from the light, but not far from its own range.
    low, high = np.percentile(line[trusted], [2, 98])
    wild = (line > max(2500, 2 * high)) | (line < min(-200, low - (high - low) / 2))
    for name, values in signals.items():
        if name != light.signal:
            wild |= _wild(values, lit, trusted)
    faults = {"reference beyond what the sun can give": target > ceiling, "impossible signal": wild}

    def sound() -> Mask:
        rest = trusted & ~np.any(list(faults.values()), axis=0)
        return rest if rest.any() else trusted

    joined = np.diff(seconds) < 2.5 * usual_spacing(seconds)
    faults["sensor saturated"] = _saturated(line, target, sound())
    faults["reference saturated"] = _saturated(target, line, sound())
    faults["sensor stuck"] = _stuck(seconds, line, target, joined)
    faults["reference stuck"] = _stuck(seconds, target, line, joined)
    estimate = _bend(line, target, slant, sound())
    rows = _sample(sound() & (target > _DIM_W_M2))
    if not len(rows) or np.median(np.abs(_relative(estimate[rows], target[rows]))) > _MAX_SCATTER:
        return faults
    lasting, brief = _one_sided(seconds, estimate, target, slant, joined, sound())
    faults["shade or snow on the sensor"] = lasting & (estimate < target)
    faults["shade or snow on the reference"] = lasting & (estimate > target)
    faults["spike in one instrument"] = brief
    return faults
