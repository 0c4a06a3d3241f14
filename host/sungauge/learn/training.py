"""`train`: from a log and a reference to a model file."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from sunnode import sun

from ..data.readers.irradiance import NoIrradianceError
from ..data.table import Irradiance, Table, read_table
from ..errors import SungaugeError, suggest
from ..files import PathLike, refuse_to_overwrite
from ..model.file import save_model
from ..model.quantize import quantize
from ..progress import Progress, silent
from ..station import Station, load_station
from . import clear_sky, retraining
from .assessing import assess, record
from .choosing import Fitted, fit_and_choose
from .fitting import Candidate
from .outcome import Notes, Result, Training
from .reference import Reference, prepare
from .samples import Files

__all__ = ["CLEAR_SKY", "Result", "Training", "train"]

CLEAR_SKY = "clearsky"
_DEFAULT_SIGNALS = ("i_mpp", "v_oc")
_MAX_PARAMETERS = 1000


def train(
    log: Files | None = None,
    *,
    out: PathLike,
    station: PathLike = ".",
    reference: Files | None = None,
    signals: Sequence[str] | None = None,
    target: str | None = None,
    hidden: Sequence[int] | None = None,
    algorithm: str = "lm",
    keep: str = "best",
    seed: int = 0,
    log_timezone: str | None = None,
    reference_timezone: str | None = None,
    date_order: str | None = None,
    reference_unit: str | None = None,
    reference_tilt: float | None = None,
    reference_azimuth: float | None = None,
    clock_offset: float | None = None,
    screen: bool = True,
    compare: PathLike | None = None,
    progress: Progress = silent,
) -> Training:
    """Fit lines and networks, write the simplest that wins to `out`, and score it on unseen days.

    `log` defaults to the station's log.csv; it and `reference` may each be several files.
    `target` is the column of true irradiance: in the `reference` if there is one, else in the log.
    With `reference="clearsky"` no pyranometer is needed. `hidden` fixes the network's layer sizes,
    and `keep` may be "line" or "network" to overrule the choice. The time zones are for files
    whose times carry none. `clock_offset` is the seconds by which the reference's clock is ahead,
    if it is not to be found from the data. `compare` names a model to stand in for the deployed
    one. The same data and seed give the same file. docs/calibration.md has the method.
    """
    site = load_station(station)
    names = tuple(name.strip().lower() for name in signals or _DEFAULT_SIGNALS)
    _check_options(names, hidden, algorithm, keep, seed)
    plane = _stated_plane(reference_tilt, reference_azimuth, site)
    if clock_offset is not None and not math.isfinite(clock_offset):
        raise SungaugeError(f"--clock-offset is {clock_offset}; give seconds, as in -3600")
    by_sky = isinstance(reference, str) and reference.lower() == CLEAR_SKY
    needless = (target, hidden, reference_unit, plane, clock_offset)
    if by_sky and (keep == "network" or any(option is not None for option in needless)):
        raise SungaugeError(
            "--reference clearsky fits one gain and reads no pyranometer; "
            "leave out the options for networks and for the reference"
        )
    if log is None and not site.log_file.exists():
        raise SungaugeError(
            f"{site.log_file} does not exist; run `sungauge pull`, or name a log file"
        )

    table = read_table(log or site.log_file, log_timezone, date_order=date_order)
    source = table
    if reference is not None and not by_sky:
        option = "--reference-timezone"
        source = read_table(reference, reference_timezone, option, date_order=date_order)
    refuse_to_overwrite(Path(out), *table.paths, *source.paths, site.log_file, site.settings_file)
    notes = Notes()
    rival = retraining.find_rival(compare, table, site, notes)
    others = retraining.signals_of(rival)

    if by_sky:
        prepared, gauge = clear_sky.prepare(table, names, others, site, seed, notes)
        line, rows = Candidate((gauge.signal,)), prepared.samples
        scored = {line: gauge.fit(rows.take(~prepared.held_out), site)}
        fitted = Fitted(scored, line, gauge.fit(rows, site))
    else:
        if source is table:
            found = _own_target(table, target, reference_unit, names)
        else:
            found = source.irradiance(target, reference_unit)
        notes.say(found.note)
        truth = Reference(source, found, plane, clock_offset)
        prepared = prepare(table, names, others, truth, site, seed, screen, notes)
        sizes = tuple(hidden) if hidden else None
        fitted = fit_and_choose(prepared, names, site, sizes, keep, seed, notes, progress)

    # A table has its notes only once its columns have been read.
    notes.all[:0] = dict.fromkeys(table.notes + source.notes)
    training = assess(fitted, prepared, rival, table, site, notes)
    model = replace(
        fitted.final, training={"seed": seed, "algorithm": algorithm} | record(training)
    )
    quantize(model)  # never write a model that the node could not take
    save_model(model, Path(out))
    return replace(training, model=model)


def _check_options(
    signals: tuple[str, ...], hidden: Sequence[int] | None, algorithm: str, keep: str, seed: int
) -> None:
    for option, value, choices in (
        ("algorithm", algorithm, ["lm"]),
        ("keep", keep, ["best", "line", "network"]),
    ):
        if value not in choices:
            raise SungaugeError(f"--{option} {value} is unknown; {suggest(value, choices)}")
    if seed < 0:
        raise SungaugeError(f"--seed is {seed}; give 0 or more")
    if len(set(signals)) < len(signals) or set(signals) & set(sun.INPUTS):
        raise SungaugeError(
            f"--signals must name each column once; {' and '.join(sun.INPUTS)} are added for you"
        )
    if hidden and (
        min(hidden) < 1
        or Candidate(signals + sun.INPUTS, tuple(hidden)).parameters > _MAX_PARAMETERS
    ):
        raise SungaugeError(
            f"--hidden needs layers of 1 neuron or more and {_MAX_PARAMETERS:,} weights "
            "at most; try 8, or 5,9"
        )


def _stated_plane(
    tilt: float | None, azimuth: float | None, site: Station
) -> tuple[float, float] | None:
    if tilt is None and azimuth is None:
        return None
    plane = (site.tilt if tilt is None else tilt, site.azimuth if azimuth is None else azimuth)
    if not (0 <= plane[0] <= 90 and 0 <= plane[1] <= 360):
        raise SungaugeError(
            "the reference's plane is impossible; "
            "give --reference-tilt from 0 to 90 and --reference-azimuth from 0 to 360"
        )
    return plane


def _own_target(
    log: Table, column: str | None, unit: str | None, signals: tuple[str, ...]
) -> Irradiance:
    """The log's column of true irradiance. A node's own estimate must never be taken for it."""
    if column is None and log.has("reference"):
        column = "reference"
    try:
        found = log.irradiance(column, unit, exclude=[*signals, "irradiance"])
    except NoIrradianceError:
        raise SungaugeError(
            f"{log.path}: it has no column of true irradiance; pass --reference FILE with a "
            "pyranometer's readings, --target COLUMN, or --reference clearsky if you have none"
        ) from None
    if {found.column.lower(), (column or "").strip().lower()} & set(signals):
        raise SungaugeError(f"{column} is both a signal and the target; take it out of --signals")
    return found
