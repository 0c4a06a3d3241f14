"""A distant reference at a log's times, and in the panel's plane.

Its clouds are not the log's, so they say nothing exact of either clock. Its times are checked
against the sun alone, and the log's are never moved.
"""

from dataclasses import dataclass, replace

import numpy as np
import pvlib

from ...align.pairs import duration
from ...align.planes import LEVEL, SAME_DEGREES, Plane
from ...errors import SungaugeError
from ...notes import Notes
from ...solar.sky import ALBEDO, DAY_S, clear_sky, sun_position, to_times
from ...station import Station
from ...tables.daylight import POSSIBLE_W_M2
from ...timeseries.series import Floats, Series
from ...timeseries.times import HOUR_S
from ..dataset import Reference
from ..inputs.columns import row_seconds
from .recognition import SHORTEST_DAY_S, period_of

_LONGEST_DAY_S = 25 * HOUR_S  # the one on which summer time ends
_SKY_STEP_S = 300
_ZONE_STEP_S, _FURTHEST_ZONE_S = HOUR_S / 2, 12 * HOUR_S
_ZONE_FROM_SUN_S = 3 * HOUR_S  # the most by which a zone's midnight differs from the sun's
# Another time is believed if it leaves under this share of the light that no clear sky gives.
_STAMP_CLEARLY, _ZONE_CLEARLY = 0.5, 0.2
# So little of it tells nothing, as a share of the sky's light in one row.
_EXCESS_A_DAY = 0.01
# Twilight, and a thermopile's offset.
_STRAY_W_M2 = 5.0
_BRIGHT_W_M2 = 50.0
# A clear sky's model is good to about a tenth. Only brief cloud edges are much brighter.
_BRIGHTEST_INDEX, _HIGHEST_INDEX = 1.35, 1.5


@dataclass(frozen=True)
class Placed:
    """A reference as shares of a clear sky in its own plane."""

    index: Series
    """At the middle of each row's period."""
    period: float
    level: bool
    """If not, it lies in the panel's plane."""

    @property
    def is_daily(self) -> bool:
        return self.period >= SHORTEST_DAY_S

    def in_panel_plane(self, seconds: Floats, station: Station) -> Floats:
        """W/m² at these times, or NaN. Within a period, the light keeps a clear sky's shape."""
        nearest = self.index.nearest(seconds)
        inside = np.abs(nearest - seconds) <= self.period / 2
        index = np.where(inside, self.index.at(nearest), np.nan)
        if not self.level or not station.tilt:
            return index * clear_sky(seconds, station)
        return _carry(index * clear_sky(seconds, replace(station, tilt=0.0)), seconds, station)


def place(reference: Reference, seconds: Floats, station: Station, notes: Notes) -> Placed:
    """The part of a reference that goes with a log.

    Parameters
    ----------
    reference
        The distant reference.
    seconds
        The log's Unix times, in order.
    station
        Gives the sun and the panel's plane.
    notes
        Is told how the reference's times and plane were taken.
    """
    table, period = reference.table, period_of(reference)
    if not 0 < period <= _LONGEST_DAY_S:
        raise SungaugeError(f"{table.path}: its rows are too far apart; use a value for every day")
    values = reference.irradiance.values
    possible = (values >= POSSIBLE_W_M2[0]) & (values <= POSSIBLE_W_M2[1])
    times = row_seconds(table, reference.irradiance) - (reference.clock_offset or 0.0)
    near = (times > seconds[0] - DAY_S) & (times < seconds[-1] + DAY_S)
    series = Series(times[possible & near], np.maximum(values[possible & near], 0))
    if not len(series.seconds):
        first, last = to_times(seconds[[0, -1]]).strftime("%Y-%m-%d")
        raise SungaugeError(
            f"{table.path} ({table.times.min():%Y-%m-%d} to {table.times.max():%Y-%m-%d}) has no "
            f"value at the log's times ({first} to {last}); use a reference for those days"
        )
    level = _is_level(reference, station, notes)
    grid = np.arange(series.seconds[0] - 2 * DAY_S, series.seconds[-1] + 2 * DAY_S, _SKY_STEP_S)
    sky = Series(grid, clear_sky(grid, replace(station, tilt=0.0) if level else station))
    if period >= SHORTEST_DAY_S and all(sheet.dated for sheet in table.sheets):
        # A date is the station's own day, whose noon is not that of UTC.
        noon = (180 - station.longitude) / 360 * DAY_S
        shift = noon - float(np.median(series.seconds % DAY_S))
    elif period >= SHORTEST_DAY_S:
        shift = 0.0 if reference.irradiance.averaging else _to_noon(series, station)
    else:
        shift = _shift_by_the_sun(series, sky, period, reference, notes)

    clear = sky.at(series.seconds + shift, period)
    index = np.divide(series.values, clear, out=np.full(len(clear), np.nan), where=clear > 0)
    bright = index[clear > min(_BRIGHT_W_M2, clear.max() / 2)]
    if len(bright) and np.percentile(bright, 75) > _BRIGHTEST_INDEX:
        raise SungaugeError(
            f"{table.path}: it is brighter than a clear sky {'on level ground ' * level}at the "
            "station; check --reference-unit, --reference-tilt and the position in station.toml"
        )
    return Placed(Series(series.seconds + shift, np.minimum(index, _HIGHEST_INDEX)), period, level)


def _is_level(reference: Reference, station: Station, notes: Notes) -> bool:
    """A distant reference is level unless it says otherwise."""
    panel: Plane = (station.tilt, station.azimuth)
    plane = reference.plane
    if plane is None and reference.irradiance.plane == "tilted":
        plane = reference.table.tilt or panel
        if not reference.table.tilt:
            notes.warn(
                "The reference's name says that it is tilted, so it was assumed to lie in the "
                "panel's plane."
            )
    if (plane or LEVEL)[0] <= SAME_DEGREES:
        if station.tilt > SAME_DEGREES:
            notes.say(
                "The reference was taken to be level, and was transposed to the panel's plane "
                f"with a sky model. If both share a plane, pass --reference-tilt {panel[0]:g}."
            )
        return True
    assert plane is not None
    if not np.allclose(plane, panel, atol=SAME_DEGREES, rtol=0):
        raise SungaugeError(
            f"the reference (tilt {plane[0]:g}°, azimuth {plane[1]:g}°) is neither level nor in "
            f"the panel's plane ({panel[0]:g}°, {panel[1]:g}°); use its level irradiance (GHI)"
        )
    return False


def _to_noon(series: Series, station: Station) -> float:
    """From the times of daily means that do not say what they mark, to the middle of their days.

    Midnight stands for the day that it begins; any other time for the day that it lies in.
    """
    solar = (series.seconds + station.longitude / 360 * DAY_S) % DAY_S
    if np.median(series.seconds % DAY_S) == 0:  # a date, written as midnight in UTC
        return (180 - station.longitude) / 360 * DAY_S
    # Every zone's midnight falls on a quarter of an hour, and 23:59 does not.
    on_the_quarter = np.median(series.seconds % (HOUR_S / 4)) == 0
    margin = _ZONE_FROM_SUN_S if on_the_quarter else -_ZONE_FROM_SUN_S
    return float(DAY_S / 2 + margin - np.median((solar + margin) % DAY_S))


def _shift_by_the_sun(
    series: Series, sky: Series, period: float, reference: Reference, notes: Notes
) -> float:
    """The seconds from each row's time to the middle of what it describes.

    Clouds only take light away, so wrong times show as mornings or evenings that outshine the sky.
    """
    brightest = np.percentile(series.values, 99) / max(np.percentile(sky.values, 99), 1.0)
    days = len(series.seconds) * period / DAY_S

    def excess(shift: float) -> float:
        clear = max(brightest, 1.0) * sky.at(series.seconds + shift, period)
        over = np.maximum(series.values - clear - _STRAY_W_M2, 0)
        # Relative to the sky, since a wrong time shows most when the sun is low.
        return float(np.sum(over / (clear + _BRIGHT_W_M2))) + _EXCESS_A_DAY * days

    stamps = [0.0] if reference.irradiance.averaging else [0.0, -period / 2, period / 2]
    shift = min(stamps, key=excess)
    if excess(shift) > _STAMP_CLEARLY * excess(0.0):
        shift = 0.0
    zone = min(np.arange(-_FURTHEST_ZONE_S, _FURTHEST_ZONE_S + 1, _ZONE_STEP_S), key=excess)
    if reference.clock_offset is None and excess(zone) < _ZONE_CLEARLY * excess(shift):
        notes.warn(
            f"The reference's times are {duration(zone)} {'behind' if zone > 0 else 'ahead of'} "
            "the sun at the station, and were moved. Check --reference-timezone and the longitude "
            "in station.toml."
        )
        return float(zone)
    if shift:
        notes.say(
            "Judging by the sun's position, the reference's rows are means over "
            f"{duration(period)} whose times mark their {'end' if shift < 0 else 'start'}."
        )
    return shift


def _carry(ghi: Floats, seconds: Floats, station: Station) -> Floats:
    """Level irradiance in the panel's plane, by Maxwell's (1987) DISC model and Perez's sky.

    A gain rests on clear days, whose beam share grows with the site's height and falls with the air
    mass. DISC allows for both, where Erbs's model gives every clear sky the same share.
    """
    zenith, azimuth, extra = sun_position(seconds, station)
    pressure = pvlib.atmosphere.alt2pres(station.elevation)
    day_of_year = to_times(seconds).dayofyear.to_numpy()
    with np.errstate(divide="ignore", invalid="ignore"):
        dni = pvlib.irradiance.disc(ghi, zenith, day_of_year, pressure)["dni"]
        dhi = np.maximum(ghi - dni * np.cos(np.radians(zenith)), 0)
        plane = (station.tilt, station.azimuth, zenith, azimuth)
        total = pvlib.irradiance.get_total_irradiance(
            *plane, dni, ghi, dhi, extra, albedo=ALBEDO, model="perez-driesse"
        )["poa_global"]
    return np.where(np.isfinite(total), total, ghi)
