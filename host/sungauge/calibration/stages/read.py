"""Stage 1: read the log, the reference, the weather file and the deployed model."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sunnode import flags, sun

from ...errors import SungaugeError
from ...files import refuse_to_overwrite
from ...model.inputs import CLOUD, product_of, signals_in
from ...nodelog.flags import flagged, sparse_night_rows
from ...notes import Notes
from ...options import BESIDE, DISTANT, Files, ReferenceOptions
from ...station import Station
from ...tables.irradiance import NoIrradianceError
from ...tables.table import Irradiance, Table, read_table
from ...timeseries.series import Floats, in_order
from ..compare import find_deployed
from ..dataset import Reference, Sources, keep_rows, why_dropped
from ..inputs.cloud import read_cloud
from ..inputs.columns import row_seconds, temperature_column
from ..inputs.presets import PANEL_TEMPERATURE, SENSOR_SIGNALS, is_slow
from ..inputs.windows import Windows, reach
from ..recipe import Recipe
from ..references.satellite import satellite_reference

NAME_THE_SIGNALS = "Name the sensor's columns with --signals."
# A model that takes a temperature gives nothing without it, so the thermometer must be reliable:
# there for this share of the rows, and in one of the last few.
_THERMOMETER_SHARE, _LATEST_ROWS = 0.9, 10
LONGEST_MEAN_S = 3 * 3600


def read_log(files: Files | None, station: Station, options: ReferenceOptions) -> Table:
    """The named files, or else the station's own log."""
    if files is None and not station.log_file.exists():
        raise SungaugeError(
            f"{station.log_file} does not exist; run `sungauge pull`, or name a log file"
        )
    return read_table(files or station.log_file, options.for_log)


def read(
    log: Table, station: Station, recipe: Recipe, options: ReferenceOptions, outputs: Sequence[Path]
) -> Sources:
    """Read what goes with the log. `outputs` are to be written, so none may be among those."""
    _check_options(recipe, options)
    notes = Notes()
    cloud = read_cloud(options)
    notes.say(*cloud.notes if cloud else ())
    named = recipe.signals or _default_signals(log, station, notes)
    signals = tuple(name for name in signals_in(named) if name not in sun.NAMES)
    windows = Windows(log, NAME_THE_SIGNALS)
    if recipe.window:
        named = tuple(dict.fromkeys(named + windows.around(signals, recipe.window)))
    further = windows.within_reach(recipe.inputs)
    if lacking := signals_in([name for name in recipe.inputs if name not in further]):
        notes.say(
            f"The node's bursts do not hold {' and '.join(lacking)}, which barely moves in "
            "seconds, so the model takes each record's own value."
        )
    deployed = find_deployed(recipe.compare, log, station, cloud is not None, notes)
    reference = None
    if not options.by_clear_sky:
        reference = read_reference(log, station, options, signals, notes)
        notes.say(reference.irradiance.note)

    tables = [log, *(source.table for source in (reference, cloud) if source)]
    paths = [path for table in tables for path in table.paths]
    for output in outputs:
        refuse_to_overwrite(output, *paths, station.log_file, station.settings_file)
    required = (*named, *(product_of(signals) if recipe.window else ()), *further)
    inputs = further or tuple(dict.fromkeys((*named, CLOUD) if cloud else named))
    slow = is_slow(recipe.sensor or station.sensor, signals) or any(reach(required))
    return Sources(
        station,
        log,
        reference,
        signals,
        notes,
        inputs,
        required,
        cloud,
        deployed,
        slow,
        recipe.period,
    )


def _check_options(recipe: Recipe, options: ReferenceOptions) -> None:
    of_a_file = (options.target, options.reference_unit, options.clock_offset, options.cloud)
    of_a_plane = (options.reference_tilt, options.reference_azimuth, options.reference_place)
    needless = any(option is not None for option in of_a_file + of_a_plane)
    if options.by_clear_sky and (
        needless or recipe.window or recipe.inputs or recipe.shapes_a_network
    ):
        raise SungaugeError(
            "--reference clearsky fits one scale factor and reads no pyranometer; leave out the "
            "options for networks, for further inputs and for the reference"
        )
    if CLOUD in recipe.inputs and not options.cloud:
        raise SungaugeError("these inputs include cloud cover; pass a weather file with --cloud")


def _default_signals(log: Table, station: Station, notes: Notes) -> tuple[str, ...]:
    """Those of the station's sensor, or else of the sensor that the log's columns show."""
    shown = [sensor for sensor, names in SENSOR_SIGNALS.items() if all(map(log.has, names))]
    light = SENSOR_SIGNALS["short-circuit"][0]
    if (
        log.has(light)
        and station.sensor not in shown
        and (not shown or station.sensor == "short-circuit")
    ):
        return _with_any_thermometer(log, light, notes)
    if station.sensor in shown or not shown:
        return SENSOR_SIGNALS[station.sensor]
    signals = SENSOR_SIGNALS[shown[0]]
    notes.say(f"The signals are {' and '.join(signals)}, as the log is a {shown[0]} sensor's.")
    return signals


def _with_any_thermometer(log: Table, light: str, notes: Notes) -> tuple[str, ...]:
    """A breakout board's thermometer is optional, and may have been there for only a while."""
    if not log.has(PANEL_TEMPERATURE):
        return (light,)
    known = np.isfinite(log.numbers(PANEL_TEMPERATURE)[np.isfinite(log.numbers(light))])
    if not known.any():
        return (light,)
    if known.mean() >= _THERMOMETER_SHARE and known[-_LATEST_ROWS:].any():
        return light, PANEL_TEMPERATURE
    notes.say(
        f"The model does not use {PANEL_TEMPERATURE}, since many rows or the latest ones lack it. "
        f"To use it, pass --signals {light},{PANEL_TEMPERATURE}."
    )
    return (light,)


def read_reference(
    log: Table, station: Station, options: ReferenceOptions, signals: tuple[str, ...], notes: Notes
) -> Reference:
    """The column of true irradiance: in the reference's file if there is one, else in the log."""
    place = options.reference_place
    if place not in (None, BESIDE, DISTANT):
        raise SungaugeError(f"--reference-place is {place!r}; give {BESIDE} or {DISTANT}")
    if options.by_satellite:
        return _download(log, station, options, signals, notes)
    offset, tilt, azimuth = options.clock_offset, options.reference_tilt, options.reference_azimuth
    if offset is not None and not math.isfinite(offset):
        raise SungaugeError(f"--clock-offset is {offset}; give seconds, as in -3600")
    plane = None
    if tilt is not None or azimuth is not None:
        plane = (
            station.tilt if tilt is None else tilt,
            station.azimuth if azimuth is None else azimuth,
        )
        if not (0 <= plane[0] <= 90 and 0 <= plane[1] <= 360):
            raise SungaugeError(
                "the reference's plane is impossible; "
                "give --reference-tilt from 0 to 90 and --reference-azimuth from 0 to 360"
            )
    if options.reference is None:
        table, irradiance = log, _own_target(log, options, signals, station)
    else:
        table = read_table(options.reference, options.for_reference)
        irradiance = table.irradiance(
            options.target, options.reference_unit, latitude=station.latitude
        )
    distant = "The reference is distant, as --reference-place says." if place == DISTANT else None
    return Reference(table, irradiance, plane, offset, distant, beside=place == BESIDE)


def _download(
    log: Table, station: Station, options: ReferenceOptions, signals: tuple[str, ...], notes: Notes
) -> Reference:
    of_a_file = (options.target, options.reference_unit, options.clock_offset)
    if any(each is not None for each in of_a_file) or (
        options.reference_tilt or options.reference_place == BESIDE
    ):
        raise SungaugeError(
            "--reference satellite is a level, distant series with its own unit and clock; "
            "leave out the options that describe a reference"
        )
    seconds = row_seconds(log, signals)[~flagged(log, flags.CLOCK_UNSET)]
    return satellite_reference(seconds, station, notes)


def _own_target(
    log: Table, options: ReferenceOptions, signals: tuple[str, ...], station: Station
) -> Irradiance:
    """A node's own estimate must never be taken for the true irradiance."""
    column = options.target
    if column is None and log.has("reference"):
        column = "reference"
    try:
        found = log.irradiance(
            column,
            options.reference_unit,
            exclude=[*signals, "irradiance"],
            latitude=station.latitude,
        )
    except NoIrradianceError:
        raise SungaugeError(
            f"{log.path}: it has no column of true irradiance; pass --reference FILE with a "
            "pyranometer's readings, or --target COLUMN; if you have none, pass "
            "--reference satellite or --reference clearsky"
        ) from None
    if {found.column.lower(), (column or "").strip().lower()} & set(signals):
        raise SungaugeError(f"{column} is both a signal and the target; take it out of --signals")
    return found


def check_rate(table: Table, averaging: tuple[float, str] | None) -> None:
    if averaging and averaging[0] > LONGEST_MEAN_S:
        raise SungaugeError(
            f"{table.path}: its rows are means over {averaging[0] / 3600:g} hours, too long "
            "to calibrate on; use hourly or faster data"
        )


def usable_rows(
    sources: Sources, others: Sequence[str], dropped: dict[str, int]
) -> tuple[Floats, dict[str, Floats]]:
    """The times and columns of the rows whose signals can be used, in order of time.

    The columns are the signals, the `others` (which may have gaps), and `temperature` if any.
    """
    log, signals = sources.log, sources.signals
    check_rate(log, log.averaging_of(signals))
    windows = Windows(log, NAME_THE_SIGNALS)
    columns = {name: windows.column(name) for name in (*signals, *others)}
    if temperature := temperature_column(log):
        columns.setdefault("temperature", log.numbers(temperature, unit="°C"))
    seconds = row_seconds(log, signals)
    outside = sources.period.excludes(seconds, sources.station.longitude)
    if len(outside) and outside.all():
        raise SungaugeError(
            f"{log.path}: --since and --until leave none of its rows, which run from {log.span}"
        )
    faults = {
        "outside --since and --until": outside,
        "flagged by the node": flagged(log, flags.BAD_SIGNALS | flags.CLOCK_UNSET),
        "a signal is missing": np.any([np.isnan(columns[name]) for name in signals], axis=0),
    }
    keep = keep_rows(faults, dropped) & ~sparse_night_rows(log)
    if not (keep.all() and in_order(seconds)):
        rows = np.flatnonzero(keep)
        seconds, first = np.unique(seconds[rows], return_index=True)
        if repeated := len(rows) - len(first):
            dropped["repeated time"] = repeated
        columns = {name: values[rows[first]] for name, values in columns.items()}
    if not len(seconds):
        raise SungaugeError(
            f"{log.path}: no row has usable signals; check the sensor and --signals"
            + why_dropped(dropped)
        )
    if all(np.ptp(columns[name]) == 0 for name in signals):
        raise SungaugeError(f"{log.path}: the signals never change; check the sensor and --signals")
    return seconds, columns
