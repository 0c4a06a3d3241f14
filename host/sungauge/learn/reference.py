"""From a log and a pyranometer's readings to aligned, screened rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..data import screening
from ..data.align import Series
from ..data.sky import lit_at_night
from ..data.table import Irradiance, Table
from ..errors import SungaugeError
from ..model.definition import Floats
from ..station import Station
from . import planes, selection
from .features import row_seconds
from .outcome import Notes
from .pairing import MAX_LIT_AT_NIGHT, Pairing, pair
from .samples import (
    TWILIGHT_W_M2,
    Prepared,
    Samples,
    check_rate,
    keep_rows,
    usable_rows,
    why_dropped,
)

_MIN_ROWS = 50
# Cloud edges reach about 1,600 W/m². A thermopile dips some tens below zero at night.
_POSSIBLE_W_M2 = (-100, 2500)
_FAR_DEGREES = 0.1
_MANY_SCREENED, _MANY_TOO_BRIGHT = 0.15, 0.01


@dataclass(frozen=True)
class Reference:
    """A table's column of true irradiance, and what the user says of it."""

    table: Table
    irradiance: Irradiance
    plane: planes.Plane | None = None
    offset: float | None = None

    def series(self) -> tuple[Series, Series]:
        """Its possible values, and its impossible ones."""
        check_rate(self.table, self.irradiance.averaging)
        seconds, values = row_seconds(self.table, self.irradiance), self.irradiance.values
        wrong = (values < _POSSIBLE_W_M2[0]) | (values > _POSSIBLE_W_M2[1])
        return Series(seconds[~wrong], values[~wrong]), Series(seconds[wrong], values[wrong])


def _pair(
    log: Table,
    seconds: Floats,
    columns: dict[str, Floats],
    signals: tuple[str, ...],
    reference: Reference,
    series: Series,
    station: Station,
) -> Pairing:
    source, own = reference.table, reference.table is log
    if len(series.values) and np.ptp(series.values) == 0:
        raise SungaugeError("the reference never changes; check that instrument and --target")
    averaging = reference.irradiance.averaging
    period = averaging[0] if averaging and not own else None
    pairing = pair(
        seconds,
        columns,
        signals,
        series,
        station,
        period=period,
        offset=reference.offset,
        one_table=own,
    )
    if np.isnan(pairing.at_log_times(seconds)).all() and np.isnan(pairing.pairs().target).all():
        spans = [f"{t.times.min():%Y-%m-%d} to {t.times.max():%Y-%m-%d}" for t in (source, log)]
        raise SungaugeError(
            f"{source.path} ({spans[0]}) has no value at the log's times ({spans[1]}); "
            "use a reference that was recorded beside the node"
        )
    return pairing


def _describe(pairing: Pairing, reference: Reference, station: Station, notes: Notes) -> None:
    clock = pairing.clock()
    notes.say(*pairing.rates())
    unsure = clock.evidence == "none" or (clock.evidence == "daylight" and clock.offset_s)
    (notes.warn if unsure else notes.say)(clock.sentence)
    if pairing.log_is_wrong:
        notes.warn(
            "The sun agrees with the reference's clock and not with the log's, so the sun was "
            "placed by the reference's. Set the logger's clock or its time zone; to predict from "
            f"this log, pass --log-offset {-clock.offset_s:g}."
        )
    site = reference.table.site
    if site and not np.allclose(site, station.geometry[:2], atol=_FAR_DEGREES, rtol=0):
        notes.warn(
            f"The reference stands at {site[0]:g}, {site[1]:g}, away from the station. "
            "It sees other clouds; check the position in station.toml."
        )


def _daylight(
    pairing: Pairing,
    signals: Sequence[str],
    impossible: Series,
    station: Station,
    dropped: dict[str, int],
) -> Samples:
    """Night is left out of the scores as well, since its zeros would flatter them."""
    pairs = pairing.pairs()
    samples = Samples.at(pairs.seconds, pairs.inputs, pairs.target, station)
    missing = np.isnan(samples.target)
    absurd = np.zeros(len(missing), dtype=bool)
    if pairing.on_log_rows and len(impossible.seconds):
        wanted = pairing.seconds + pairing.timing.lags(pairing.seconds)
        absurd = missing & (np.abs(impossible.nearest(wanted) - wanted) < pairing.reference.spacing)
    elif len(impossible.seconds):
        dropped["impossible reference"] = len(impossible.seconds)
    faults = {
        "impossible reference": absurd,
        "no reference": missing,
        "no signal beside the reference": np.isnan(samples.matrix(signals).sum(axis=1)),
        "night": (samples.inputs["cos_zenith"] <= 0) & (samples.target < TWILIGHT_W_M2),
    }
    keep = keep_rows(faults, dropped)
    lit_days = np.unique(samples.days[keep & (samples.target >= TWILIGHT_W_M2)])
    dark = {"the reference is dark all day": keep & ~np.isin(samples.days, lit_days)}
    rows = np.flatnonzero(keep & keep_rows(dark, dropped))
    # A clock that was set back can put the rows out of order.
    return samples.take(rows[np.argsort(samples.seconds[rows], kind="stable")])


def _check_amount(samples: Samples, log: Table, dropped: dict[str, int]) -> None:
    days, rows = len(np.unique(samples.days)), len(samples.target)
    if days < selection.MIN_DAYS or rows < _MIN_ROWS:
        raise SungaugeError(
            f"{log.path}: too few days ({days}, with {rows} usable daylight rows); log at least "
            f"{selection.MIN_DAYS} days and {_MIN_ROWS} rows beside the reference, better 14 days"
            + why_dropped(dropped)
        )


def _in_plane(
    samples: Samples,
    light: Floats,
    trusted: screening.Mask,
    reference: Reference,
    station: Station,
    notes: Notes,
) -> Floats:
    plane = reference.plane or reference.table.tilt
    if plane is None or (not reference.plane and reference.irradiance.plane == "horizontal"):
        stated = reference.irradiance.plane
        plane = planes.find_plane(
            samples.seconds, light, samples.target, trusted, station, stated, notes
        )
    return planes.into_panel_plane(samples.seconds, samples.target, plane, station, notes)


def _lights(samples: Samples, signals: Sequence[str], trusted: screening.Mask) -> dict[str, Floats]:
    own = {name: samples.inputs[name] for name in signals}
    return screening.follow_light(own, samples.target, trusted)


def _screen(
    samples: Samples,
    signals: Sequence[str],
    trusted: screening.Mask,
    sun_is_right: bool,
    screened: dict[str, int],
    notes: Notes,
) -> screening.Mask:
    """The sound rows. The others are counted in `screened`."""
    faults = screening.screen(
        samples.seconds,
        {name: samples.inputs[name] for name in signals},
        samples.target,
        _lights(samples, signals, trusted),
        samples.inputs if sun_is_right else None,
        trusted,
    )
    sound = keep_rows(faults, screened)
    if faults[screening.TOO_BRIGHT].mean() > _MANY_TOO_BRIGHT:
        notes.warn(
            "The reference often reads more than the sun can give. "
            "If it is not in W/m², give its unit with --reference-unit."
        )
    if (share := 1 - sound.mean()) > _MANY_SCREENED:
        notes.warn(
            f"Screening took out {share:.0%} of the daylight rows. Look for shade, snow or dirt "
            "at the site; --no-screen keeps them."
        )
    return sound


def prepare(
    log: Table,
    signals: tuple[str, ...],
    others: Sequence[str],
    reference: Reference,
    station: Station,
    seed: int,
    screen: bool,
    notes: Notes,
) -> Prepared:
    """Align, split by days, then screen. What is fitted after the split sees no test day."""
    dropped: dict[str, int] = {}
    seconds, columns = usable_rows(log, signals, others, dropped)
    series, impossible = reference.series()
    pairing = _pair(log, seconds, columns, signals, reference, series, station)
    tally = dict(dropped)
    samples = _daylight(pairing, signals, impossible, station, tally)
    _check_amount(samples, log, tally)
    test_days = selection.draw_test_days(samples.days, seed)
    blind = pairing.without(test_days.astype(np.int64).tolist(), station.longitude)
    if blind.timing != pairing.timing:
        tally = dict(dropped)
        samples = _daylight(blind, signals, impossible, station, tally)
    _describe(blind, reference, station, notes)
    held_out = np.isin(samples.days, test_days)

    light = next(iter(_lights(samples, signals, ~held_out).values()))
    both = np.minimum(light, samples.target)[~held_out]
    sun_is_right = lit_at_night(samples.seconds[~held_out], both, station) <= MAX_LIT_AT_NIGHT
    if not sun_is_right:
        notes.warn(
            "The reference is bright while the sun is down, so the sun's position was not used. "
            "Check the station's latitude and longitude, and the files' time zones."
        )
        lit = keep_rows({"night": samples.target < TWILIGHT_W_M2}, tally)
        samples, held_out, light = samples.take(lit), held_out[lit], light[lit]
    if sun_is_right or reference.plane:
        target = _in_plane(samples, light, ~held_out, reference, station, notes)
        samples = replace(samples, target=target)
    elif reference.irradiance.plane == "horizontal" and station.tilt:
        raise SungaugeError(
            "the level reference cannot be carried into the panel's plane, as it is bright while "
            "the sun is down; check the station's position and the files' time zones"
        )

    screened: dict[str, int] = {}
    sound = np.ones(len(held_out), dtype=bool)
    if screen:
        sound = _screen(samples, signals, ~held_out, sun_is_right, screened, notes)
    _check_amount(samples.take(sound | held_out), log, tally | screened)
    return Prepared(
        samples,
        held_out,
        sound,
        tally | screened,
        screened,
        blind.clock(),
        sun_is_right=sun_is_right,
        mean_over_s=0.0 if blind.on_log_rows else blind.timing.window,
    )


def reference_at(
    log: Table,
    source: Table,
    station: Station,
    column: str = "irradiance",
    *,
    target: str | None = None,
    unit: str | None = None,
) -> tuple[Floats, Notes]:
    """A reference's W/m² in the panel's plane for each row of a log, and what was done to it.

    The clocks are matched by `column`, which is any column of the log that follows the light.
    """
    reference = Reference(source, source.irradiance(target, unit))
    notes = Notes([*source.notes, reference.irradiance.note])
    seconds, columns = usable_rows(log, [column], [], {})
    pairing = _pair(log, seconds, columns, (column,), reference, reference.series()[0], station)
    _describe(pairing, reference, station, notes)
    rows = row_seconds(log)
    samples = Samples.at(rows, {column: log.numbers(column)}, pairing.at_log_times(rows), station)
    known = np.isfinite(samples.target + samples.inputs[column])
    if not known.any():
        return samples.target, notes
    light = screening.follow_light({column: samples.inputs[column]}, samples.target, known)[column]
    return _in_plane(samples, light, known, reference, station, notes), notes
