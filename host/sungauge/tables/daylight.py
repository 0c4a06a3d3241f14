"""The last guard: whatever is taken for irradiance must behave like sunlight.

No test here uses the time of day, since a clock may be hours off. Each needs most of the values
against it, since a sound instrument has offsets at night, spikes and days of failure.
"""

import numpy as np
from numpy.typing import NDArray

from ..timeseries.times import DAY_S, HOUR_S
from .columns import Floats
from .timestamps.zones import Instants

POSSIBLE_W_M2 = (-100, 2500)
"""Cloud edges reach about 1,600 W/m². A thermopile dips some tens below zero at night."""
# A day's mean above the atmosphere reaches 560 W/m², at a pole in summer.
_MOST_DAILY_MEAN_W_M2 = 600
_LIT_W_M2 = 20
# Days that never pass this are in kW/m², or are not of daylight.
_DULLEST_PEAK_W_M2 = 3
# Nearer a pole than this, a summer's night or a winter's day may not come.
POLAR_DEGREES = 63
_DAY_HOURS, _NIGHT_HOURS, _WATCH_HOURS = 24, 4, 3
# As shares of the peak: a night is this dark, or else it is flat and an instrument's offset.
_DARK, _FLAT, _MOST_OFFSET = 0.1, 0.02, 0.5
# Over this many hours of the day, sunlight falls below this share of its peak.
_LONG_HOURS, _LEAST_FALL = 10, 0.7
# The share of steps in which a running total rises, and sunlight does not.
TOTAL_RISES = 0.85
# Mixed sensors differ from row to row this many times as much as from turn to turn.
_ZIGZAG, _LONGEST_TURN, _FEWEST_TURNS = 2.5, 8, 12
_MOST_ROWS = 200_000


def no_sky_gives(values: Floats) -> NDArray[np.bool_]:
    """The values beyond `POSSIBLE_W_M2`. A missing one is not among them."""
    return (values < POSSIBLE_W_M2[0]) | (values > POSSIBLE_W_M2[1])


def unlike_sunlight(
    times: Instants, values: Floats, period: float | None, nights: bool
) -> str | None:
    """What was seen, if these W/m² cannot be sunlight. `period` is the seconds of each mean.

    Without `nights`, only the limits are checked.
    """
    rows = np.flatnonzero(~np.isnan(values))
    first = rows[:_MOST_ROWS][np.argsort(times[rows[:_MOST_ROWS]], kind="stable")]
    neighbours = np.clip(values[first], *POSSIBLE_W_M2)
    rows = rows[:: 1 + len(rows) // _MOST_ROWS]
    if not len(rows):
        return None
    values, daily = values[rows], (period or 0) >= DAY_S - HOUR_S
    low, high = POSSIBLE_W_M2[0], _MOST_DAILY_MEAN_W_M2 if daily else POSSIBLE_W_M2[1]
    beyond = (values < low) | (values > high)
    # A failed instrument repeats one value, while a wrong unit gives many.
    wild, lit = (len(np.unique(values[each])) for each in (beyond, np.abs(values) > _LIT_W_M2))
    if beyond.mean() > 0.5 or wild > max(10, lit / 3):
        return (
            f"it runs from {values.min():,.0f} to {values.max():,.0f} W/m², and "
            f"{beyond.mean():.0%} of its values are beyond the sun's limits"
        )
    if (period or 0) > _WATCH_HOURS * HOUR_S or not nights:
        return None
    if turn := _turn(times[first], neighbours):
        return f"it jumps back and forth every {turn} rows, as if they were of several sensors"
    hours = times[rows][~beyond].astype("datetime64[h]").astype(np.int64)
    return _unlike_days(hours, values[~beyond])


def _turn(times: Instants, values: Floats) -> int | None:
    """The count of rows after which the values come back, though sunlight only drifts apart."""
    step = np.ptp(times).astype("timedelta64[s]").astype(float) / len(times)
    jumps = np.abs(np.diff(values))
    for turn in range(2, _LONGEST_TURN + 1):
        if len(values) < _FEWEST_TURNS * turn or turn * step > _WATCH_HOURS * HOUR_S:
            break
        if jumps.mean() > _ZIGZAG * np.abs(values[turn:] - values[:-turn]).mean():
            return turn
    return None


def _unlike_days(hours: NDArray[np.int64], values: Floats) -> str | None:
    """`hours` counts from 1970."""
    dates, day = np.unique(hours // _DAY_HOURS, return_inverse=True)
    cell, size = day * _DAY_HOURS + hours % _DAY_HOURS, len(dates) * _DAY_HOURS
    counts = np.bincount(cell, minlength=size)
    means = np.bincount(cell, values, size) / np.where(counts, counts, np.nan)
    means = means.reshape(-1, _DAY_HOURS)
    seen = ~np.isnan(means)
    least, most = np.percentile(values, [1, 99])
    if seen.any(axis=0).sum() >= _LONG_HOURS and least > _LEAST_FALL * most > 0:
        return f"it stays between {least:,.4g} and {most:,.4g} W/m² at all hours"

    # Only a day with a row in every three hours is sure to have a night.
    whole = means[counts.reshape(len(means), -1, _WATCH_HOURS).sum(axis=2).min(axis=1) > 0]
    if not len(whole):
        return None
    peak, ranked = np.nanmax(whole), np.sort(whole, axis=1)
    if len(whole) > 1 and 0 < peak < _DULLEST_PEAK_W_M2:
        return f"it peaks at {values.max():.3g} W/m² in {len(whole):,} whole days"
    night = ranked[:, 0]
    flat = ranked[:, _NIGHT_HOURS - 1] - night <= _FLAT * (np.nanmax(whole, axis=1) - night)
    dark = (night <= _DARK * peak) | (flat & (night < _MOST_OFFSET * peak))
    if peak > 0 and dark.mean() < 0.25:
        return f"it is not dark at night, when it reads about {np.median(night):,.4g} W/m²"
    steps = np.diff(whole, axis=1)
    steps = steps[np.abs(steps) > _FLAT * peak]
    if len(steps) > _DAY_HOURS and (steps > 0).mean() > TOTAL_RISES:
        return "it rises all day, as a running total does"
    return None
