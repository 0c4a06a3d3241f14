"""The days of a log that the user wants a calibration to use."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from ...errors import SungaugeError
from ...solar.sky import day_numbers
from ...timeseries.series import Floats, Mask


@dataclass(frozen=True)
class Period:
    """Both days are included. They run by solar time, as do those that `train` prints."""

    since: date = date.min
    until: date = date.max

    @classmethod
    def of(cls, since: date | str | None, until: date | str | None) -> "Period":
        period = cls(_day(since, "--since") or date.min, _day(until, "--until") or date.max)
        if period.since > period.until:
            raise SungaugeError(f"--since {since} is later than --until {until}; swap them")
        return period

    def excludes(self, seconds: Floats, longitude: float) -> Mask:
        days = day_numbers(seconds, longitude).astype("datetime64[D]")
        return np.asarray((days < np.datetime64(self.since)) | (days > np.datetime64(self.until)))


WHOLE_LOG = Period()


def _day(given: date | str | None, flag: str) -> date | None:
    if given is None:
        return None
    if isinstance(given, date):
        return date(given.year, given.month, given.day)
    try:
        return date.fromisoformat(given.strip())
    except ValueError:
        raise SungaugeError(f"{flag} is {given!r}; give a date, as in 2025-07-31") from None
