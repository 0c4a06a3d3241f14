"""Whether a reference stood beside the sensor, or is a satellite's or another station's."""

from dataclasses import replace

import numpy as np

from ...align.clocks import Stretch, Timing, disagreement
from ...align.pairs import duration, pair
from ...align.planes import LEVEL
from ...solar.sky import sun_cosines, sun_position, transpose
from ...station import Station
from ...tables.daylight import no_sky_gives
from ...timeseries.series import Series, minute_means, usual_spacing
from ...timeseries.times import HOUR_S
from ..dataset import Reference, Sources
from ..inputs.columns import row_seconds
from ..stages.read import LONGEST_MEAN_S, usable_rows
from .light import dark_level
from .likeness import Likeness, compare_clouds, gives_the_rows

SHORTEST_DAY_S = 23 * HOUR_S  # the one on which summer time begins
_EARTH_RADIUS_KM = 6371
# Beyond this, two instruments no longer see the same clouds. Below it, a rounded position misleads.
_FAR_KM = 10
# The most that the ratio of two instruments side by side jumps under cloud: a poor sensor's, and
# a good one's. A satellite's half-hourly values mostly jump by 0.2 to 0.4.
_POOR_SENSOR_JUMP, _GOOD_SENSOR_JUMP = 0.15, 0.05
# A distant reference is taken to be level, so one that is not named so needs more evidence.
_UNNAMED_JUMP = 0.2
# Records that share under half of their variance are not of one region's weather, nor of one clock.
_UNRELATED = 0.5
# Rows this far apart are coarse. A mean over one of them needs this many of the log's samples.
_COARSE_S, _SAMPLES_IN_A_MEAN = HOUR_S / 2, 6
# One way of reading the records is believed over another if it leaves this share of the misfit.
_CLEARLY = 0.8
_MOST_ROWS = 50_000
_STAMPS = {"middle": 0.0, "end": -0.5, "start": 0.5}


def recognise(sources: Sources) -> Sources:
    """The sources, with their reference marked if it is distant.

    A reference that is beside the sensor learns here whether its rows are means.

    Parameters
    ----------
    sources
        What was read. A reference that is marked already stays as it is.
    """
    reference = sources.reference
    if reference is None or reference.distant or reference.beside:
        return sources
    if reference.table is sources.log:
        return sources
    if reason := _by_format(reference):
        return replace(sources, reference=replace(reference, distant=reason))
    return replace(sources, reference=_by_data(sources, reference))


def distance_km(reference: Reference, station: Station) -> float:
    """From the station to where the reference's file says that it stands; 0 if it does not say."""
    if reference.table.site is None:
        return 0.0
    (lat, lon), (other_lat, other_lon) = np.radians([reference.table.site, station.geometry[:2]])
    across = np.cos(lat) * np.cos(other_lat) * np.cos(lon - other_lon)
    return float(_EARTH_RADIUS_KM * np.arccos(min(1.0, np.sin(lat) * np.sin(other_lat) + across)))


def period_of(reference: Reference) -> float:
    """The seconds that each row stands for."""
    if reference.irradiance.averaging:
        return reference.irradiance.averaging[0]
    return usual_spacing(row_seconds(reference.table, reference.irradiance))


def _by_format(reference: Reference) -> str | None:
    if reference.table.modelled:
        return "The reference's format is that of a satellite's or a weather model's series."
    period = period_of(reference)
    if period >= SHORTEST_DAY_S or (reference.irradiance.averaging and period > LONGEST_MEAN_S):
        return f"The reference has one value for every {duration(period)}."
    return None


def _by_data(sources: Sources, reference: Reference) -> Reference:
    station = sources.station
    light, series = _overlap(sources, reference)
    far = distance_km(reference, station) > _FAR_KM
    elsewhere = f"The reference stands {distance_km(reference, station):.0f} km from the station."
    if light is None:
        return replace(reference, distant=elsewhere) if far else reference

    stated = reference.irradiance.averaging
    likeness, timing = _best_reading(light, series, reference, station)
    if far and not likeness.jump < _GOOD_SENSOR_JUMP:
        return replace(reference, distant=elsewhere)
    named_level = reference.irradiance.plane == "horizontal"
    if not named_level and _unlike(light, series, timing) > _UNRELATED:
        return reference
    if likeness.jump > (_POOR_SENSOR_JUMP if named_level else _UNNAMED_JUMP):
        return replace(
            reference, distant="The reference did not see the same clouds as the sensor."
        )
    if _too_coarse_to_carry(light, series, reference, timing, station):
        reason = (
            f"The reference is level, with a value every {duration(series.spacing)}, and the log "
            "has too few rows in that time to match it row by row."
        )
        return replace(reference, distant=reason)
    if (
        not stated
        and gives_the_rows(series, light)
        and timing.window
        and timing.evidence == "stamp"
    ):
        stamp = min(_STAMPS, key=lambda name: abs(_STAMPS[name] * timing.window - timing.stamp))
        if stamp != "middle" and series.spacing >= _COARSE_S:
            sources.notes.say(f"The reference's times mark the {stamp} of each mean.")
            irradiance = replace(reference.irradiance, averaging=(series.spacing, stamp))
            return replace(reference, irradiance=irradiance)
    return reference


def _overlap(sources: Sources, reference: Reference) -> tuple[Series | None, Series]:
    """The signal that is most nearly proportional to the light, if any, and the reference."""
    values = reference.irradiance.values
    possible = np.where(no_sky_gives(values), np.nan, values)
    series = Series(*minute_means(row_seconds(reference.table, reference.irradiance), possible))
    seconds, columns = usable_rows(sources, (), {})
    if not series.spacing:
        return None, series
    lights = []
    for name in sources.signals:
        log = Series(*minute_means(seconds, columns[name])).within(series, 0)
        times, signal = log.seconds[:_MOST_ROWS], log.values[:_MOST_ROWS]
        cos_zenith = sun_cosines(times, sources.station.geometry)["cos_zenith"]
        if (cos_zenith > 0).sum() > 1:
            signal = signal - dark_level(signal, cos_zenith)
            # A voltage barely falls with the light, and a temperature not at all.
            dim, bright = np.percentile(signal[cos_zenith > 0], [25, 95])
            if dim < bright / 2 and bright > 0:
                lights.append(Series(times, signal))
    if not lights or not (series := series.within(lights[0], 0)).spacing:
        return None, series
    return min(lights, key=lambda light: disagreement(series, light, Timing())[0]), series


def _best_reading(
    light: Series, series: Series, reference: Reference, station: Station
) -> tuple[Likeness, Timing]:
    """The likeness under the timing that suits the two best, and that timing.

    The slower one's rows may be instants, or means with their time at either end or in the middle.
    If none of those fits well, one of the clocks may be wrong.
    """
    by_reference = gives_the_rows(series, light)
    period = series.spacing if by_reference else light.spacing
    given = (reference.clock_offset or 0.0) * (-1 if by_reference else 1)

    def readings(clock: Timing, evidence: str) -> list[tuple[Likeness, Timing]]:
        ways = [(0.0, 0.0), *((period, share * period) for share in _STAMPS.values())]
        timings = [
            Timing(
                window, tuple(replace(s, lag=s.lag + lag) for s in clock.stretches), evidence, lag
            )
            for window, lag in ways
        ]
        return [(compare_clouds(light, series, each, station), each) for each in timings]

    def clearest(found: list[tuple[Likeness, Timing]]) -> tuple[Likeness, Timing]:
        best = min(found, key=lambda each: each[0].misfit)
        unmoved = min((each for each in found if not each[1].stamp), key=lambda e: e[0].misfit)
        if best[0].misfit < _CLEARLY * unmoved[0].misfit:
            return best
        return best[0], replace(best[1], evidence="none")

    best = clearest(readings(Timing(stretches=(Stretch(-np.inf, 0.0, given),)), "stamp"))
    if best[0].jump < _GOOD_SENSOR_JUMP or reference.clock_offset is not None:
        return best
    clock = pair(light.seconds, {"light": light.values}, ("light",), series, station).timing
    moved = clearest(readings(clock, "clock"))
    closer = _unlike(light, series, moved[1]) < _CLEARLY * _unlike(light, series, best[1])
    return moved if closer else best


def _unlike(light: Series, series: Series, timing: Timing) -> float:
    """The share of their variance that the two do not have in common."""
    slow, fast = (series, light) if gives_the_rows(series, light) else (light, series)
    return disagreement(slow, fast, timing)[0]


def _too_coarse_to_carry(
    light: Series, series: Series, reference: Reference, timing: Timing, station: Station
) -> bool:
    """Whether a level reference's rows are too rough a target for a tilted panel.

    A sparse log cannot show that such a reference is beside it, and both the sampling and the
    carrying into the panel's plane would go into a fit as if they were the sensor's errors.
    """
    level = reference.irradiance.plane == "horizontal"
    if reference.plane is not None:
        level = reference.plane[0] == LEVEL[0]
    sparse = _SAMPLES_IN_A_MEAN * light.spacing > series.spacing >= _COARSE_S
    if not (level and sparse and station.tilt and gives_the_rows(series, light)):
        return False
    # A column that is named as if it were level may yet lie in the panel's plane.
    sun = sun_position(series.seconds + timing.lags(series.seconds), station)
    carried = Series(series.seconds, transpose(series.values, sun, station.geometry[2:]))
    as_it_is, as_level = (disagreement(each, light, timing)[0] for each in (series, carried))
    return reference.plane is not None or as_level < as_it_is
