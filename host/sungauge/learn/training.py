"""`train`: from a log and a reference to a model file."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sunnode import sun

from ..data.align import align, usual_spacing
from ..data.table import Table, read_table
from ..data.times import unix_seconds
from ..errors import SungaugeError, suggest
from ..files import PathLike, refuse_to_overwrite
from ..model.definition import Floats, Model
from ..model.file import save_model
from ..model.quantize import quantize
from ..progress import Progress, silent
from ..station import Station, load_station
from . import selection
from .fitting import Candidate, fit
from .metrics import Scores, rms, score
from .samples import Samples, gather

_DEFAULT_SIGNALS = ("i_mpp", "v_oc")
_REFERENCE_NAMES = ("reference", "irradiance", "poa", "poa_global", "ghi")
_MIN_ROWS = 50
_MAX_PARAMETERS = 1000
_SELECTION_ROWS = 10_000
_FIT_ROWS = 40_000
_STARTS = 3


@dataclass(frozen=True)
class Result:
    """One model's figures on the test days, after quantizing."""

    name: str
    inputs: list[str]
    kept: bool
    scores: Scores
    quantizing_rms: float
    """The RMS difference between the integer and floating-point passes, in W/m²."""


@dataclass(frozen=True)
class Training:
    model: Model
    results: list[Result]
    """The plain line first and the best network last."""
    rows: int
    dropped: dict[str, int]
    training_days: int
    test_days: list[str]
    notes: list[str]
    test_rows: pd.DataFrame

    @property
    def kept(self) -> Result:
        return next(result for result in self.results if result.kept)


def train(
    log: PathLike | None = None,
    *,
    out: PathLike,
    station: PathLike = ".",
    reference: PathLike | None = None,
    signals: Sequence[str] | None = None,
    target: str | None = None,
    hidden: Sequence[int] | None = None,
    algorithm: str = "lm",
    keep: str = "best",
    seed: int = 0,
    log_timezone: str | None = None,
    reference_timezone: str | None = None,
    progress: Progress = silent,
) -> Training:
    """Fit lines and networks, write the simplest that wins to `out`, and score it on unseen days.

    `log` defaults to the station's log.csv. `target` is the column of true irradiance in W/m²:
    in the `reference` file if there is one, else in the log. `hidden` fixes the network's layer
    sizes. `keep` may be "line" or "network" to overrule the choice. The time zones are for files
    whose times carry none. The same data and seed give the same file.
    """
    site = load_station(station)
    names = tuple(name.strip().lower() for name in signals or _DEFAULT_SIGNALS)
    _check_options(names, hidden, algorithm, keep, seed)
    log_path = site.log_file if log is None else Path(log)
    if log is None and not log_path.exists():
        raise SungaugeError(f"{log_path} does not exist; run `sungauge pull`, or name a log file")
    reference_path = None if reference is None else Path(reference)
    refuse_to_overwrite(Path(out), log_path, reference_path, site.log_file, site.settings_file)

    table = read_table(log_path, log_timezone)
    notes: list[str] = []
    if reference_path is None:
        truth = _own_target(table, target or "reference", names)
    else:
        source = read_table(reference_path, reference_timezone, "--reference-timezone")
        truth = _joined_target(table, source, target, notes)
    samples, dropped = gather(table, names, truth, site)
    _check_samples(samples, names, dropped, log_path)

    training, test = selection.split_days(samples, seed)
    shown, winner = _choose(training, site, names, hidden, keep, seed, notes, progress)
    fit_rows = selection.thin(training, _FIT_ROWS)
    models: dict[Candidate, Model] = {}
    for candidate in shown:
        progress("Fitting", len(models), len(shown))
        models[candidate] = fit(candidate, fit_rows, site.geometry, seed, _STARTS)
    progress("Fitting", len(shown), len(shown))
    results = [_assess(c, models[c], test, c == winner) for c in shown]

    model = models[winner]
    if not winner.hidden:
        model = fit(winner, samples, site.geometry, seed)
        notes.append("After scoring, the line was fitted again on all the days.")
    notes += _warnings(samples, model, results[shown.index(winner)].scores)
    report: dict[str, Any] = {
        "rows": len(samples.target),
        "dropped": dropped,
        "training_days": len(np.unique(training.days)),
        "test_days": [str(day) for day in np.unique(test.days)],
        "notes": notes,
    }
    history = {"seed": seed, "algorithm": algorithm, "results": list(map(asdict, results))}
    model = replace(model, training=history | report)
    quantize(model)  # never write a model that the node could not take
    save_model(model, Path(out))
    estimates = {
        name: quantize(models[c]).irradiance(test.matrix(c.inputs))[0]
        for name, c in (("irradiance", winner), ("line", shown[0]))
    }
    times = pd.to_datetime(test.seconds, unit="s", utc=True).rename("time")
    rows = pd.DataFrame({"reference": test.target} | estimates | test.inputs, index=times)
    return Training(model, results, **report, test_rows=rows)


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


def _own_target(log: Table, column: str, signals: tuple[str, ...]) -> Floats:
    if column.strip().lower() in signals:
        raise SungaugeError(f"{column} is both a signal and the target; take it out of --signals")
    advice = "Pass --reference FILE with a pyranometer's readings, or --target COLUMN."
    return log.numbers(column, advice)


def _joined_target(log: Table, source: Table, column: str | None, notes: list[str]) -> Floats:
    if column is None:
        found = [name for name in _REFERENCE_NAMES if source.has(name)] or source.columns
        if len(found) != 1 and not source.has("reference"):
            raise SungaugeError(
                f"{source.path}: which column is the irradiance is unclear; "
                f"pass --target with one of {', '.join(found[:20])}"
            )
        column = found[0]
        notes.append(f"The reference is the column {column!r} of {source.path.name}.")
    values = align(source.times, source.numbers(column), log.times)
    if np.isnan(values).all():
        spans = [f"{t.times.min():%Y-%m-%d} to {t.times.max():%Y-%m-%d}" for t in (source, log)]
        raise SungaugeError(
            f"{source.path} ({spans[0]}) has no value at the log's times ({spans[1]}); "
            "use a reference that was recorded beside the node"
        )
    spacing = usual_spacing(unix_seconds(source.times))
    if spacing > max(600, 1.5 * usual_spacing(unix_seconds(log.times))):
        notes.append(
            f"The reference has a value only every {spacing / 60:.0f} minutes. "
            "Clouds in between count as error; a faster reference gives a better model."
        )
    return values


def _check_samples(
    samples: Samples, signals: tuple[str, ...], dropped: dict[str, int], path: Path
) -> None:
    days, rows = len(np.unique(samples.days)), len(samples.target)
    if days < selection.MIN_DAYS or rows < _MIN_ROWS:
        reasons = ", ".join(f"{reason}: {count}" for reason, count in dropped.items())
        raise SungaugeError(
            f"{path}: too few days ({days}, with {rows} usable daylight rows); log at least "
            f"{selection.MIN_DAYS} days and {_MIN_ROWS} rows beside the reference, better 14 days"
            + (f"\nRows dropped: {reasons}." if reasons else "")
        )
    if all(np.ptp(samples.inputs[name]) == 0 for name in signals):
        raise SungaugeError(f"{path}: the signals never change; check the sensor and --signals")
    if np.ptp(samples.target) == 0:
        raise SungaugeError("the reference never changes; check that instrument and --target")


def _choose(
    training: Samples,
    site: Station,
    signals: tuple[str, ...],
    hidden: Sequence[int] | None,
    keep: str,
    seed: int,
    notes: list[str],
    progress: Progress,
) -> tuple[list[Candidate], Candidate]:
    """The candidates to show, and the one to keep. The test days play no part."""
    # On a level panel the angle of incidence is the zenith angle.
    sun_inputs = sun.INPUTS if site.tilt else ("cos_zenith",)
    choices = selection.candidates(signals, sun_inputs, tuple(hidden) if hidden else None)
    rows = selection.thin(training, _SELECTION_ROWS)
    trials = selection.cross_validate(choices, rows, site.geometry, seed, progress)
    line = choices[0]
    networks = [trial for trial in trials if trial.candidate.hidden]
    network = selection.simplest_winner(networks, rows.days).candidate
    if keep != "best":
        winner = network if keep == "network" else line
    elif selection.enough_data(training):
        winner = selection.simplest_winner(trials, rows.days).candidate
    else:
        winner = line
        notes.append(
            f"With under {selection.TRUSTED_DAYS} days or {selection.TRUSTED_ROWS} rows to fit on, "
            "only the line is trusted. Log for longer, or pass --keep network."
        )
    return list(dict.fromkeys([line, winner, winner if winner.hidden else network])), winner


def _assess(candidate: Candidate, model: Model, test: Samples, kept: bool) -> Result:
    values = test.matrix(candidate.inputs)
    estimate, _ = quantize(model).irradiance(values)
    return Result(
        candidate.name,
        list(candidate.inputs),
        kept,
        score(estimate, test.target, test.days),
        rms(estimate - model.irradiance(values)),
    )


def _warnings(samples: Samples, model: Model, scores: Scores) -> list[str]:
    warnings = []
    bright = samples.target > 100
    if bright.any() and np.mean(samples.inputs["cos_zenith"][bright] < -0.02) > 0.02:
        warnings.append(
            "The reference is bright while the sun is down. "
            "Check the station's latitude and longitude, and the files' time zones."
        )
    if scores.r2 < 0.95:
        warnings.append(
            f"The fit is poor (R² {scores.r2:.2f}). Check that the two clocks agree, "
            "and that sensor and reference share one plane and one patch of sky."
        )
    span = int(np.ptp(samples.days.astype(np.int64))) + 1
    if model.needs_sun and span < 150:
        warnings.append(
            f"The data span {span} days. In another season the error can be larger; "
            "train again when many records are flagged out_of_range."
        )
    return warnings
