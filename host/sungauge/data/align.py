"""Bringing one instrument's values to another's times."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .times import unix_seconds

Floats = NDArray[np.float64]


def usual_spacing(seconds: Floats) -> float:
    """The median step between distinct times; 0 if there is only one."""
    steps = np.diff(np.unique(seconds))
    return float(np.median(steps)) if len(steps) else 0.0


def interpolate(source: Floats, values: Floats, wanted: Floats, max_gap: float) -> Floats:
    """Linear interpolation over times in seconds: NaN beyond the ends and inside longer gaps."""
    known = np.isfinite(values)
    source, first = np.unique(source[known], return_index=True)
    if not len(source):
        return np.full(len(wanted), np.nan)
    result = np.interp(wanted, source, values[known][first], left=np.nan, right=np.nan)
    after = np.minimum(np.searchsorted(source, wanted), len(source) - 1)
    gap = source[after] - source[np.maximum(after - 1, 0)]
    return np.where((gap > max_gap) & (source[after] != wanted), np.nan, result)


def align(times: pd.DatetimeIndex, values: Floats, wanted: pd.DatetimeIndex) -> Floats:
    """The values at the wanted times. A missed sample is a gap, and is not bridged."""
    source = unix_seconds(times)
    return interpolate(source, values, unix_seconds(wanted), 1.5 * usual_spacing(source))
