"""Stage 2: bring the log and the reference to the same moments, and into the same plane."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...align import planes, response
from ...align.pairs import LONGEST_RESPONSE_S, Pairing, pair
from ...errors import SungaugeError
from ...model.inputs import TWILIGHT_W_M2
from ...notes import Kind, Note
from ...solar.sky import MAX_LIT_AT_NIGHT, lit_at_night
from ...tables.daylight import no_sky_gives
from ...timeseries.series import Floats, Mask, Series
from ..dataset import Dataset, Reference, Samples, Sources, keep_rows
from ..inputs.columns import row_seconds
from ..inputs.windows import Windows, from_the_log, is_brief
from ..screening.gains import related_light
from ..screening.light import follow_light
from .read import NAME_THE_SIGNALS, check_rate, usable_rows

# About 10 km, over which two instruments no longer see the same clouds.
_FAR_DEGREES = 0.1
# Between samples closer than this, noise is much of the slope.
_SLOPE_S = 3


@dataclass(frozen=True)
class Alignment:
    reference: Reference
    pairing: Pairing
    response: response.Response | None
    """The sensor's own lag, which is no error of its clock."""
    impossible: Series
    """The reference's values that no sky gives. They are not in the pairing."""
    dropped: dict[str, int]


def align_times(sources: Sources, reference: Reference) -> Alignment:
    """The log's usable rows beside the reference."""
    log, signals, station, slow = sources.log, sources.signals, sources.station, sources.slow
    own, averaging = reference.table is log, reference.irradiance.averaging
    others = [*sources.required, *(sources.deployed.names if sources.deployed else ())]
    dropped: dict[str, int] = {}
    seconds, columns = usable_rows(sources, from_the_log(others), dropped)
    series, impossible = reference_series(reference)
    step, slopes = 0.0, dict[str, Floats]()
    if slow or is_brief(seconds, station.longitude):
        step, slopes = _slopes(sources)
    least_lag = LONGEST_RESPONSE_S if slow else 0.0

    def pair_by(values: dict[str, Floats], names: tuple[str, ...]) -> Pairing:
        return pair(
            seconds,
            values,
            names,
            series,
            station,
            period=averaging[0] if averaging and not own else None,
            offset=reference.clock_offset,
            one_table=own,
            instants=slow and bool(slopes),
            least_lag=response.LEAST_LAG_S if slopes else least_lag,
        )

    pairing = pair_by(columns | slopes, signals)
    found = response.Response(signals[0], step, None) if slow else None
    if slopes and series.spacing:
        movable = not own and reference.clock_offset is None
        pairing, found = response.allow_for(pairing, pair_by, signals, step, movable)
    if np.isnan(pairing.at_log_times(seconds)).all() and np.isnan(pairing.pairs().target).all():
        raise SungaugeError(
            f"{reference.table.path} ({reference.table.span}) has no value at the log's times "
            f"({log.span}); use a reference that was recorded beside the node"
        )
    return Alignment(reference, pairing, found, impossible, dropped)


def reference_series(reference: Reference) -> tuple[Series, Series]:
    """Its possible values, and its impossible ones."""
    check_rate(reference.table, reference.irradiance.averaging)
    seconds = row_seconds(reference.table, reference.irradiance)
    values = reference.irradiance.values
    wrong = no_sky_gives(values)
    possible = Series(seconds, np.where(wrong, np.nan, values) if wrong.any() else values)
    if len(possible.values) and np.ptp(possible.values) == 0:
        raise SungaugeError("the reference never changes; check that instrument and --target")
    return possible, Series(seconds[wrong], values[wrong])


def _slopes(sources: Sources) -> tuple[float, dict[str, Floats]]:
    """The step, and the usable rows' samples one step to each side, where those are close."""
    windows, signals = Windows(sources.log, NAME_THE_SIGNALS), sources.signals
    step = windows.step(signals)
    if not 0 < step <= response.LONGEST_STEP_S:
        return step, {}
    for wide in (round(math.ceil(_SLOPE_S / step) * step, 6), step):
        triples = [response.slope_inputs(signal, wide) for signal in signals]
        if names := [name for three in triples if all(map(windows.has, three)) for name in three]:
            return wide, usable_rows(sources, names, {})[1]
    return step, {}


def describe_alignment(sources: Sources, reference: Reference, pairing: Pairing) -> None:
    clock, notes = pairing.clock(), sources.notes
    notes.say(*pairing.rates())
    unsure = clock.evidence == "none" or (clock.evidence == "daylight" and clock.offset_s)
    notes.say(Note(clock.sentence, Kind.WARNING if unsure else Kind.FINDING))
    if pairing.log_is_wrong:
        notes.warn(
            "The sun agrees with the reference's clock and not with the log's, so the sun's "
            "position was computed from the reference's times. Set the logger's clock or its "
            f"time zone; to predict from this log, pass --log-offset {-clock.offset_s:g}."
        )
    site = reference.table.site
    if site and not np.allclose(site, sources.station.geometry[:2], atol=_FAR_DEGREES, rtol=0):
        notes.warn(
            f"The reference stands at {site[0]:g}, {site[1]:g}, away from the station. "
            "It sees other clouds; check the position in station.toml."
        )


def align_planes(dataset: Dataset, reference: Reference) -> Dataset:
    """Check the sun against the light, and carry the reference into the panel's plane.

    Both are learned from the data, so this waits until the test days are set aside.
    """
    sources, samples, seen = dataset.sources, dataset.samples, ~dataset.held_out
    light = next(iter(follow_light(dataset.signals, samples.target, seen).values()))
    both = np.minimum(light, samples.target)[seen]
    if lit_at_night(samples.seconds[seen], both, sources.station) > MAX_LIT_AT_NIGHT:
        sources.notes.warn(
            "The reference is bright while the sun is down, so the sun's position was not used. "
            "Check the station's latitude and longitude, and the files' time zones."
        )
        lit = keep_rows({"night": samples.target < TWILIGHT_W_M2}, dataset.dropped)
        samples, seen = samples.take(lit), seen[lit]
        dataset = replace(
            dataset, samples=samples, held_out=~seen, sound=dataset.sound[lit], sun_is_right=False
        )
    if dataset.sun_is_right or reference.plane:
        target = _in_plane(sources, reference, samples, dataset.signals, seen)
        return replace(dataset, samples=replace(samples, target=target))
    if reference.irradiance.plane == "horizontal" and sources.station.tilt:
        raise SungaugeError(
            "the level reference cannot be transposed to the panel's plane, as it is bright "
            "while the sun is down; check the station's position and the files' time zones"
        )
    return dataset


def _in_plane(
    sources: Sources,
    reference: Reference,
    samples: Samples,
    signals: dict[str, Floats],
    trusted: Mask,
) -> Floats:
    station, notes, stated = sources.station, sources.notes, reference.irradiance.plane
    plane = reference.plane or reference.table.tilt
    if plane is None or (not reference.plane and stated == "horizontal"):
        seen = {name: values[trusted] for name, values in signals.items()}
        evidence = related_light(
            samples.seconds[trusted], seen, samples.target[trusted], station.longitude
        )
        plane = planes.find_plane(*evidence, station, stated, notes)
    return planes.into_panel_plane(samples.seconds, samples.target, plane, station, notes)


def reference_for_each_row(sources: Sources, reference: Reference) -> Floats:
    """The reference's W/m² in the panel's plane, for each row of the log.

    The clocks are matched by the first signal, which is any column that follows the light.
    """
    log, name = sources.log, sources.signals[0]
    pairing = align_times(sources, reference).pairing
    describe_alignment(sources, reference, pairing)
    seconds, signal = row_seconds(log, [name]), {name: log.numbers(name)}
    samples = Samples.at(seconds, signal, pairing.at_log_times(seconds), sources.station)
    known = np.isfinite(samples.target + signal[name])
    if not known.any():
        return samples.target
    return _in_plane(sources, reference, samples, signal, known)
