"""Stage 4: mark the days and rows on which an instrument was at fault. screening/ finds them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import SungaugeError
from ...notes import Notes
from ...timeseries.series import Mask
from ..dataset import Dataset, keep_rows, why_dropped
from ..inputs.windows import MIN_DAYS
from ..screening.days import BEFORE_STEP, screen_days
from ..screening.rows import BY_RESIDUAL, TOO_BRIGHT, screen_rows
from .split import FEWEST_ROWS, check_amount

# The shares of the daylight rows beyond which the user is warned.
_MANY_SCREENED, _MANY_TOO_BRIGHT = 0.15, 0.01
# Two to fit on and one to test on.
_FEWEST_SOUND_DAYS = 3
# Where most days were faulty, the few others may be too: on them a signal must correlate this well.
_LEAST_CORRELATION = 0.9


def screen(dataset: Dataset) -> Dataset:
    """What is usual is learned from the training days, and applied to all of them."""
    faults, faulty_days, found = _find_faults(dataset)
    if faulty_days[dataset.held_out].all() and not faulty_days.all():
        # No test day is left, so a sound day becomes one, and all is learned again without it.
        days = np.unique(dataset.samples.days[~faulty_days])
        further = dataset.samples.days == days[len(days) // 2]
        if len(days) >= _FEWEST_SOUND_DAYS:
            dataset = replace(dataset, held_out=dataset.held_out | further)
            faults, faulty_days, found = _find_faults(dataset)

    screened: dict[str, int] = {}
    sound, notes = keep_rows(faults, screened), dataset.sources.notes
    notes.say(*found)
    if faults[TOO_BRIGHT].mean() > _MANY_TOO_BRIGHT:
        notes.warn(
            "The reference often reads more than the sun can give. "
            "If it is not in W/m², give its unit with --reference-unit."
        )
    # A step is nothing to look for at the site, and has had its own warning.
    share = (sum(screened.values()) - screened.get(BEFORE_STEP, 0)) / len(sound)
    if share > _MANY_SCREENED:
        notes.warn(
            f"Screening took out {share:.0%} of the daylight rows. Look for shade, snow or dirt "
            "at the site; --no-screen keeps them."
        )
    dataset = replace(dataset, sound=sound, dropped=dataset.dropped | screened, screened=screened)
    _check_what_is_left(dataset, faulty_days, found)
    return dataset


def _find_faults(dataset: Dataset) -> tuple[dict[str, Mask], Mask, Notes]:
    """The faulty rows by reason, the rows of the days that go whole, and what to say of those."""
    samples, signals, seen = dataset.samples, dataset.signals, ~dataset.held_out
    evidence = (samples.seconds, signals, samples.target)
    sun = samples.inputs if dataset.sun_is_right else None
    faulty_days = np.zeros(len(seen), dtype=bool)
    if dataset.in_blocks:
        return screen_rows(*evidence, sun, seen), faulty_days, Notes()

    verdicts = screen_days(*evidence, sun, seen, dataset.sources.station)
    day = samples.days.astype(np.int64)
    usual = seen & ~np.isin(day, list(verdicts.suspect))
    faults = screen_rows(*evidence, sun, usual if usual.any() else seen)
    for days in verdicts.faulty.values():
        faulty_days |= np.isin(day, list(days))
    # On a day that goes whole, the day's verdict says which instrument was wrong.
    faults = {
        reason: rows & ~(faulty_days & (reason in BY_RESIDUAL)) for reason, rows in faults.items()
    }
    for reason, days in verdicts.faulty.items():
        faults[reason] = np.isin(day, list(days)) | faults.get(reason, False)
    return faults, faulty_days, verdicts.notes


def _check_what_is_left(dataset: Dataset, faulty_days: Mask, found: Notes) -> None:
    sources, samples = dataset.sources, dataset.samples
    if not faulty_days.any():
        check_amount(sources, samples.take(dataset.sound | dataset.held_out), dataset.dropped)
        return
    days, rows = len(np.unique(samples.days[dataset.sound])), int(dataset.sound.sum())
    too_few = days < _FEWEST_SOUND_DAYS or rows < FEWEST_ROWS or not len(dataset.training.days)
    if too_few or (days < MIN_DAYS and not _follows_the_light(dataset)):
        raise SungaugeError(
            f"{sources.log.path}: too few usable days ({days}, with {rows} rows); log for longer, "
            "or pass --no-screen to keep them "
            f"all\n{' '.join(found)}{why_dropped(dataset.dropped)}"
        )
    if days < MIN_DAYS:
        sources.notes.warn(
            f"Only {days} usable days are left, so the model and its scores are rough. Train "
            "again when there are 14."
        )


def _follows_the_light(dataset: Dataset) -> bool:
    seen = dataset.sound & ~dataset.held_out
    signals = pd.DataFrame({name: values[seen] for name, values in dataset.signals.items()})
    with np.errstate(invalid="ignore"):  # a dead signal has no correlation
        found = signals.corrwith(pd.Series(dataset.samples.target[seen]))
    return bool((found.abs() >= _LEAST_CORRELATION).any())
