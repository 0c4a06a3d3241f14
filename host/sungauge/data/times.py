"""Times in tables: read without guessing, written as ISO 8601 in UTC."""

from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import SungaugeError
from ..station import find_zone

_YEAR_FIRST = r"\d{4}[-/]?\d\d[-/]?\d\d[T ]+\d\d?:?\d\d"
_ZONED = _YEAR_FIRST + r".*(?:Z|[+-]\d\d(?::?\d\d)?)$"


def parse_times(cells: pd.Series, path: Path, timezone: str | None, option: str) -> pd.Series:
    """UTC times from text cells that are indexed by line number.

    Times with no zone are taken in `timezone`; `option` is the flag that supplies it.
    """
    cells = cells.str.upper().str.replace(r" ?(UTC|GMT)$", "Z", regex=True)
    times = pd.to_datetime(cells, format="ISO8601", utc=True, errors="coerce")
    unread = times.isna() | ~cells.str.match(_YEAR_FIRST)
    if unread.any():
        line = unread.idxmax()
        raise SungaugeError(
            f"{path}, line {line}: cannot read the time {cells[line]!r}; "
            "write times year first, as in 2025-06-21T14:30:00Z"
        )
    bare = ~cells.str.match(_ZONED)
    if not bare.any():
        return times
    if timezone is None:
        whose = "its times carry" if bare.all() else f"the time on line {bare.idxmax()} carries"
        raise SungaugeError(f"{path}: {whose} no zone; pass {option}, e.g. Europe/Madrid")
    try:
        local = times[bare].dt.tz_localize(None)
        local = local.dt.tz_localize(find_zone(timezone), ambiguous="infer")
    except SungaugeError:
        raise
    except Exception:  # pandas 2 raises pytz's errors here, pandas 3 a ValueError
        raise SungaugeError(
            f"{path}: its times do not follow the daylight-saving changes of {timezone}; "
            f"for a logger kept on winter time, give {option} a fixed zone (UTC+1 is Etc/GMT-1)"
        ) from None
    times[bare] = local.dt.tz_convert("UTC")
    return times


def unix_seconds(times: pd.DatetimeIndex) -> NDArray[np.float64]:
    return np.asarray((times - pd.Timestamp(0, tz="UTC")).total_seconds(), dtype=float)


def format_times(times: pd.DatetimeIndex) -> NDArray[np.str_]:
    """With fractions of a second only where some time has them."""
    values = times.tz_convert(None).to_numpy()
    if (times.microsecond != 0).any():
        return np.asarray(np.datetime_as_string(values, unit="us", timezone="UTC"))
    return np.asarray(np.datetime_as_string(values, unit="s", timezone="UTC"))
