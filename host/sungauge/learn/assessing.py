"""Scoring the fitted models on the test days, and what the model file keeps of that."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from ..data.sky import to_times
from ..data.table import Table
from ..model.definition import Floats, Model
from ..model.quantize import quantize
from ..station import Station
from . import retraining
from .choosing import Fitted
from .coverage import assess_coverage
from .metrics import rms, score
from .outcome import Notes, Result, Training
from .samples import Prepared, Samples

_MAX_QUANTIZING_W_M2 = 0.5


def _estimate(model: Model, samples: Samples) -> Floats:
    return quantize(model).irradiance(samples.matrix(model.names))[0]


def _dates(samples: Samples) -> list[str]:
    return [str(day) for day in np.unique(samples.days)]


def assess(
    fitted: Fitted, prepared: Prepared, rival: Model | None, log: Table, site: Station, notes: Notes
) -> Training:
    """The one look at the test days."""
    everything = prepared.samples.take(prepared.held_out)
    test = prepared.samples.take(prepared.held_out & prepared.sound)
    if not (test.target > 0).any():
        test = everything
        notes.warn("Screening took out all of the test days' rows, so the scores include them.")
    results = []
    for candidate, model in fitted.scored.items():
        estimate = _estimate(model, test)
        result = Result(
            candidate.name,
            list(candidate.inputs),
            candidate == fitted.winner,
            score(estimate, test.target, test.days),
            rms(estimate - model.irradiance(test.matrix(model.names))),
            score(_estimate(model, everything), everything.target, everything.days),
        )
        results.append(result)
    kept = next(result for result in results if result.kept)
    if kept.scores.r2 < 0.95 and not prepared.clear_sky:
        notes.warn(
            f"The fit is poor (R² {kept.scores.r2:.2f}). Check that the two clocks agree, "
            "and that sensor and reference share one plane and one patch of sky."
        )
    if kept.quantizing_rms > _MAX_QUANTIZING_W_M2:
        notes.warn(
            f"Quantizing moves the estimates by {kept.quantizing_rms:.2f} W/m² RMS, more than the "
            f"usual {_MAX_QUANTIZING_W_M2}. Try fewer neurons or fewer signals."
        )
    used = prepared.samples.take(prepared.sound & ~prepared.held_out)
    seen = used if fitted.winner.hidden else prepared.samples.take(prepared.sound)
    coverage = assess_coverage(seen, site, notes)

    estimate = _estimate(fitted.scored[fitted.winner], test)
    comparison = None
    if rival and rival.id != fitted.final.id:
        if prepared.clear_sky and not rival.training.get("clear_sky"):
            notes.say(*retraining.contrast(rival, test, estimate))
        else:
            comparison = retraining.compare(rival, test, estimate)
    if comparison:
        (notes.warn if comparison.worse else notes.say)(comparison.sentence)
    line = _estimate(next(iter(fitted.scored.values())), test)
    columns = {"reference": test.target, "irradiance": estimate, "line": line}
    columns |= {name: values for name, values in test.inputs.items() if name not in columns}
    return Training(
        model=fitted.final,
        results=results,
        rows=int(prepared.sound.sum()),
        dropped=prepared.dropped,
        screened=prepared.screened,
        fit_days=_dates(used),
        test_days=_dates(everything),
        notes=notes.all,
        warnings=notes.warnings,
        test_rows=pd.DataFrame(columns, index=to_times(test.seconds).rename("time")),
        coverage=coverage,
        clock=prepared.clock,
        clear_sky=prepared.clear_sky,
        comparison=comparison,
        station=site,
        log=log,
    )


def record(training: Training) -> dict[str, Any]:
    """What the model file keeps of it."""
    plain = ("rows", "dropped", "screened", "training_days", "fit_days", "test_days")
    kept: dict[str, Any] = {"results": list(map(asdict, training.results))}
    kept |= {name: getattr(training, name) for name in (*plain, "notes", "warnings")}
    for name in ("coverage", "clock", "clear_sky", "comparison"):
        kept[name] = (part := getattr(training, name)) and asdict(part)
    return kept
