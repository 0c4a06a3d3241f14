"""A model's inputs for the rows of a table."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sunnode import sun

from ..data.times import unix_seconds
from ..model.definition import Floats


def sun_inputs(
    times: pd.DatetimeIndex, geometry: tuple[float, float, float, float]
) -> dict[str, Floats]:
    """The sun's inputs by name, from the same code that the node runs."""
    seconds = np.rint(unix_seconds(times)).astype(np.int64)
    return dict(zip(sun.INPUTS, sun.inputs(seconds, *geometry, np), strict=True))


def solar_days(times: pd.DatetimeIndex, longitude: float) -> NDArray[np.datetime64]:
    """Each time's date by mean solar time, so that no day's light is cut in two."""
    local = times.tz_convert(None) + pd.Timedelta(seconds=round(longitude * 240))
    return np.asarray(local.to_numpy(), dtype="datetime64[D]")
