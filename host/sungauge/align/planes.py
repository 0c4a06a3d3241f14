"""Whether a reference lies in the panel's plane, and what to do if it does not."""

from dataclasses import replace
from itertools import product

import numpy as np

from ..errors import SungaugeError
from ..model.definition import Floats
from ..notes import Notes
from ..solar.sky import DAY_S, clear_sky, day_numbers, sun_cosines, sun_position, transpose
from ..station import Station
from .level import Levelness, beam_share, levelness

Plane = tuple[float, float]
"""Tilt and azimuth in degrees."""

LEVEL: Plane = (0.0, 180.0)
SAME_DEGREES = 2.0
_OTHER_PLANES = [LEVEL, *product((15.0, 30.0, 45.0, 60.0, 90.0), np.arange(0.0, 360.0, 30.0))]
# Another plane is believed if it leaves under this share of the panel's own misfit,
# and that misfit is more than a sensor's spectral and thermal errors.
_CLEARLY, _MIN_MISFIT = 0.5, 0.05
_MIN_ROWS = 50
# Seven hours, so that the samples go round the clock.
_YEAR_S, _YEAR_STEP_S = 365 * DAY_S, 7 * 3600


def _degrees_apart(one: Plane, other: Plane) -> float:
    (tilt, azimuth), (other_tilt, other_azimuth) = np.radians([one, other])
    across = np.sin(tilt) * np.sin(other_tilt) * np.cos(azimuth - other_azimuth)
    return float(np.degrees(np.arccos(min(1.0, np.cos(tilt) * np.cos(other_tilt) + across))))


def _misfits(
    seconds: Floats, light: Floats, target: Floats, station: Station, planes: list[Plane]
) -> list[float] | None:
    """How ill the two instruments' ratio fits a reference in each plane, the panel's first.

    None if there is nothing to tell: the rows are too few, or the panel's misfit is small.
    """
    sun = sun_cosines(seconds, station.geometry)
    usable = (sun["cos_aoi"] > 0.4) & (sun["cos_zenith"] > 0.15) & (np.minimum(light, target) > 100)
    rows = np.flatnonzero(usable)[:: 1 + usable.sum() // 3000]
    if len(rows) < _MIN_ROWS:
        return None
    seconds, cos_aoi, ratio = seconds[rows], sun["cos_aoi"][rows], (target / light)[rows]

    def misfit(plane: Plane, beam: Floats | float, free: Floats | None = None) -> float:
        facing = sun_cosines(seconds, (station.latitude, station.longitude, *plane))["cos_aoi"]
        if np.median(facing) < 0.1:
            return np.inf  # no pyranometer is mounted with its back to the sun
        left = np.log(ratio / (1 - beam + beam * np.maximum(facing, 0) / cos_aoi))
        # A cheap sensor loses some light at a slant, which is no sign of another plane.
        errors = np.vstack([left - loss * (1 - cos_aoi) ** 2 for loss in (0.0, 0.15, 0.3)]).T
        if free is not None:
            errors -= free @ np.linalg.lstsq(free, errors)[0]
        return float(np.percentile(np.abs(errors - np.median(errors, axis=0)), 75, axis=0).min())

    if (own := misfit(planes[0], 0.0)) < _MIN_MISFIT:
        return None
    # Only the direct beam tells planes apart. Its share is judged by how clear the sky is.
    clearness = light[rows] / clear_sky(seconds, station)
    beam = beam_share(clearness / np.percentile(clearness, 90))
    others = [misfit(plane, beam) for plane in planes[1:]]
    # Nor is a curved response, or a gain that changes between days, where that fits far better.
    curve, days = np.vander(np.log(light[rows] / 500), 3), day_numbers(seconds, station.longitude)
    gains = (days[:, np.newaxis] == np.unique(days)).astype(float)
    excused = min(misfit(planes[0], 0.0, free) for free in (curve, gains))
    return [excused if excused < _CLEARLY * min(others) else own, *others]


def find_plane(
    seconds: Floats,
    light: Floats,
    target: Floats,
    station: Station,
    stated: str | None,
    notes: Notes,
) -> Plane:
    """The plane of a reference whose angles nobody gave.

    `light` is the sensor's signal in rough W/m², and 0 in the dark. `stated` is what the
    reference's file says: "horizontal", "tilted" or None.
    """
    panel, tilted = (station.tilt, station.azimuth), station.tilt > SAME_DEGREES
    remedy = (
        "pass --reference-tilt 0 for a level pyranometer, "
        f"or --reference-tilt {station.tilt:g} if it does lie in the panel's plane"
        if tilted
        else "set the panel's tilt in station.toml, or pass --reference-tilt 0 if both are level"
    )
    if stated == "tilted" and not tilted:
        raise SungaugeError(f"the reference is tilted, but the station's panel is level; {remedy}")
    found = levelness(seconds, light, target, station) if tilted and stated != "tilted" else None
    if found and stated == "horizontal":
        if not found.rules_out_level:
            return LEVEL
        notes.say(
            "The reference is named as if it were level, but it follows the sun as the panel "
            "does, so it was taken to lie in the panel's plane."
        )
        return panel

    other = _other_plane(seconds, light, target, station)
    if found and found.rules_out_panel and (other is None or _is_nearer_level(other, panel)):
        other = LEVEL
    if other:
        tilt, azimuth = other
        like = f"tilted about {tilt:g}° towards azimuth {azimuth:g}°" if tilt else "level"
        raise SungaugeError(
            f"the reference does not seem to lie in the panel's plane (it reads as if {like}); "
            + remedy
        )
    if found and not found.rules_out_level:
        notes.warn(
            "These days do not show whether the reference is level, so it was assumed to lie in "
            f"the panel's plane, tilted {station.tilt:g}°. If it is level, {_risk(found, station)}"
            f", which the scores do not show. To settle it, {remedy}."
        )
    return panel


def _risk(found: Levelness, station: Station) -> str:
    """How far off the totals are if a level reference is taken for one in the panel's plane."""
    year = np.arange(0, _YEAR_S, _YEAR_STEP_S, dtype=float)
    level, panel = (
        clear_sky(year, replace(station, tilt=tilt)).sum() for tilt in (0, station.tilt)
    )
    return (
        f"totals could be off by about {-found.shortfall:+.0%} on these days, "
        f"and by {level / panel - 1:+.0%} over a year of clear skies"
    )


def _is_nearer_level(plane: Plane, panel: Plane) -> bool:
    return _degrees_apart(plane, LEVEL) < _degrees_apart(panel, LEVEL)


def _other_plane(seconds: Floats, light: Floats, target: Floats, station: Station) -> Plane | None:
    """A plane that fits the two instruments' ratio far better than the panel's own, if any."""
    planes: list[Plane] = [(station.tilt, station.azimuth), *_OTHER_PLANES]
    misfits = _misfits(seconds, light, target, station, planes)
    if misfits and misfits[0] > _MIN_MISFIT and min(misfits) < _CLEARLY * misfits[0]:
        return planes[int(np.argmin(misfits))]
    return None


def into_panel_plane(
    seconds: Floats, target: Floats, plane: Plane, station: Station, notes: Notes
) -> Floats:
    """The reference as it would read beside the panel."""
    panel = (station.tilt, station.azimuth)
    if _degrees_apart(plane, panel) <= SAME_DEGREES:
        return target
    if _degrees_apart(plane, LEVEL) > SAME_DEGREES:
        raise SungaugeError(
            f"the reference (tilt {plane[0]:g}°, azimuth {plane[1]:g}°) is not in the panel's "
            f"plane ({panel[0]:g}°, {panel[1]:g}°); mount it in that plane or level, "
            "or correct station.toml"
        )
    notes.warn(
        f"The reference is level and the panel is tilted {station.tilt:g}°, so the reference was "
        "transposed to the panel's plane with a sky model. That adds an error of a few percent "
        f"which the scores do not show. If both share a plane, pass --reference-tilt {panel[0]:g}."
    )
    return transpose(target, sun_position(seconds, station), panel)
