"""A model's inputs for the rows of a table."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..data.sky import day_numbers, sun_cosines
from ..data.table import Table
from ..data.times import unix_seconds
from ..model.definition import Floats

_TO_MIDDLE = {"start": 0.5, "middle": 0.0, "end": -0.5}


def sun_inputs(
    times: pd.DatetimeIndex, geometry: tuple[float, float, float, float]
) -> dict[str, Floats]:
    """The sun's inputs by name, from the same code that the node runs."""
    return sun_cosines(unix_seconds(times), geometry)


def solar_days(times: pd.DatetimeIndex, longitude: float) -> NDArray[np.datetime64]:
    """Each time's date by mean solar time, so that no day's light is cut in two."""
    return day_numbers(unix_seconds(times), longitude).astype("datetime64[D]")


def row_seconds(table: Table) -> Floats:
    """The Unix time that each row describes: for a mean, the middle of its period."""
    period, stamp = table.averaging or (0.0, "middle")
    return unix_seconds(table.times) + period * _TO_MIDDLE[stamp]
