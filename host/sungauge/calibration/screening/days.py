"""Whole days on which an instrument was wrong, and the days before a step in the sensor's gain.

A fit through the rows fails once half of them are faulty. Days that share a gain can be told from
the others however few they are, and blame.py says which of them have the true one.
"""

from dataclasses import dataclass, field
from itertools import chain

import numpy as np
import pandas as pd

from ...model.inputs import TWILIGHT_W_M2
from ...notes import Notes, count
from ...solar.sky import sun_cosines
from ...station import Station
from ...timeseries.series import Floats, Mask
from . import blame
from .gains import DailyGains, as_rows, best_correlation, correlations, daily_gains
from .instrument import smallest_step
from .rows import REFERENCE_SHADED, SENSOR_SHADED
from .runs import follows_on
from .steps import Step, latest_step

BEFORE_STEP = "before a step in the sensor's gain"
SENSOR_HIGH, REFERENCE_HIGH = "the sensor reads high all day", "the reference reads high all day"

# The correlation that makes the best signal a measure of light, and that makes any other one.
_BEST_FOLLOWS, _OTHER_FOLLOWS = 0.9, 0.98
# Two days share a gain within this logarithm, or this many standard deviations of a day's rows.
_SAME_GAIN, _SAME_DEVIATIONS = 0.12, 2.0
# A day that is off by this many times as much does not teach what is usual. If it is also off by
# the factor, it is dropped whole; otherwise its rows are judged one by one.
_SUSPECT, _FAULTY_FACTOR = 1.5, 1.5
# A larger fall is taken for snow or a cover, which will not last.
_LARGEST_STEP_FACTOR = 2.5
# A day is plainly on one side of a step if it is within this share of the step from that level.
_SETTLED = 1 / 3
# In blame.py's units: a gain that no second day confirms.
_LONE_DAY_COST = 3.0
# Even a fortnight of winter cloud has a day that reaches this share of a clear sky.
_LEAST_BEST_CLEARNESS = 0.2
# This share of a day's rows, at each end of its range, may be spikes.
_SPIKES = 0.05
_MOST_SPANS_SHOWN = 4


@dataclass
class DayVerdicts:
    """Days are numbered as by `day_numbers`."""

    days: pd.Index
    faulty: dict[str, set[int]] = field(default_factory=dict)
    """The days to drop, by reason."""
    suspect: set[int] = field(default_factory=set)
    """Those, and any others that are too far off to learn from."""
    notes: Notes = field(default_factory=Notes)

    def drop(self, reason: str, days: pd.Index) -> None:
        self.faulty.setdefault(reason, set()).update(days)
        self.suspect.update(days)


def screen_days(
    seconds: Floats,
    signals: dict[str, Floats],
    target: Floats,
    sun: dict[str, Floats] | None,
    trusted: Mask,
    station: Station,
) -> DayVerdicts:
    """`sun` holds its cosines, if its position can be trusted."""
    rows, series = as_rows(seconds, signals, target, trusted, station.longitude)
    rows["cos_aoi"] = 1.0
    if sun is not None:
        rows["cos_aoi"] = sun_cosines(rows["seconds"].to_numpy(), station.geometry)["cos_aoi"]
    skies = blame.daily_skies(rows[:0] if sun is None else rows, station)

    verdicts = DayVerdicts(pd.Index(rows["day"].unique()))
    follows = {name: best_correlation(correlations(rows, series[name])) for name in series}
    needed = max(_BEST_FOLLOWS, min(_OTHER_FOLLOWS, max(follows.values())))
    for name in (name for name in series if follows[name] >= needed):
        if found := daily_gains(rows, series[name]):
            _judge(name, found, skies, verdicts)
    best_signal = max(follows, key=follows.__getitem__)
    _drop_dead_days(best_signal, series[best_signal], rows, verdicts)
    kept = skies["clearness"].drop(list(verdicts.suspect), errors="ignore")
    if (best := kept.max()) < _LEAST_BEST_CLEARNESS:
        verdicts.notes.warn(
            f"On the brightest day used, the reference reaches only {best:.0%} of a clear sky. "
            "Check that it is uncovered, and give its unit with --reference-unit."
        )
    return verdicts


def _drop_dead_days(
    name: str, signal: pd.Series, rows: pd.DataFrame, verdicts: DayVerdicts
) -> None:
    """Under snow a signal stays at one value, often in too dim a light for a gain to show it."""
    days = rows[["target"]].assign(signal=signal).groupby(rows["day"])
    moved = days.quantile(1 - _SPIKES) - days.quantile(_SPIKES)
    # So does a coarse signal, if the light stays within one of its steps.
    seconds, trusted = rows["seconds"].to_numpy(), rows["trusted"].to_numpy()
    light = signal.to_numpy() * moved["target"].max() / (moved["signal"].max() or 1)
    least = TWILIGHT_W_M2 + smallest_step(seconds, light, follows_on(seconds), trusted)
    dead = moved.index[(moved["signal"] == 0) & (moved["target"] > least)]
    if len(dead := dead.difference(list(chain(*verdicts.faulty.values())))):
        verdicts.drop(SENSOR_SHADED, dead)
        verdicts.notes.warn(
            f"The signal {name} did not respond to the light on {count(len(dead), 'day')} "
            f"({_spans(dead, moved.index)}). That data was left out."
        )


def _judge(name: str, found: DailyGains, skies: pd.DataFrame, verdicts: DayVerdicts) -> None:
    same = max(_SAME_GAIN, _SAME_DEVIATIONS * found.scatter)
    gains, reliable = found.gains, found.gains[found.reliable]
    level = _true_level(reliable, same, skies)
    near = gains[(gains - level).abs() < np.log(_LARGEST_STEP_FACTOR)]
    learned = near[near.index.isin(found.reliable)]
    if step := latest_step(learned, found.light, found.scatter):
        level, gains = _settle_step(name, step, gains, learned, skies, verdicts)
    elif step := latest_step(near, found.light, found.scatter):
        # The test days may raise a doubt, but they never decide what is fitted.
        verdicts.notes.warn(
            f"The gain of {name} against the reference seems to show a step change of "
            f"{np.expm1(step.after - step.before):+.0%} between {_date(step.last_before)} and "
            f"{_date(step.first_after)}, but too few days show it. If the sensor was moved or "
            "changed then, the model may be off by that much: log for longer, and train again "
            f"with --since {_date(step.first_after)}."
        )

    offsets = gains - level
    verdicts.suspect.update(offsets.index[offsets.abs() > _SUSPECT * same])
    limit = max(_SUSPECT * same, np.log(_FAULTY_FACTOR))
    for side, reasons in (
        (-1, (SENSOR_SHADED, REFERENCE_HIGH)),
        (1, (SENSOR_HIGH, REFERENCE_SHADED)),
    ):
        # Most of the day must be off, or else its sound hours are worth keeping.
        nearest = (found.low if side > 0 else found.high)[offsets.index] - level
        off = offsets[(side * offsets > limit) & (side * nearest > _SUSPECT * same)]
        if off.empty:
            continue
        of_reference = blame.account_for(off, skies).reference_is_wrong
        verdicts.drop(reasons[of_reference], off.index)
        share = np.exp(-off.median() if of_reference else off.median())
        verdicts.notes.warn(
            f"{'The reference' if of_reference else f'The signal {name}'} read about {share:.0%} "
            f"of its expected value on {count(len(off), 'day')} "
            f"({_spans(off.index, found.gains.index)}). That data was left out."
        )


def _true_level(gains: pd.Series, same: float, skies: pd.DataFrame) -> float:
    """The gain under which the other days are the easiest to account for."""
    groups = [gains[(gains - gain).abs() <= same] for gain in gains]
    levels = {float(group.median()): len(group) for group in groups}

    def cost(level: float) -> tuple[float, float]:
        offsets = gains - level
        sides = (offsets[offsets < -same], offsets[offsets > same])
        faults = sum(blame.account_for(side, skies).cost for side in sides if len(side))
        return faults + (_LONE_DAY_COST if levels[level] == 1 else 0), float(offsets.abs().sum())

    return min(levels, key=cost)


def _settle_step(
    name: str,
    step: Step,
    gains: pd.Series,
    reliable: pd.Series,
    skies: pd.DataFrame,
    verdicts: DayVerdicts,
) -> tuple[float, pd.Series]:
    """Drop one side of a step. Returns the other side's level, and the days left to judge."""
    size = step.after - step.before
    # A day between the two sides, such as a test day, goes with the one that it is nearer to.
    between = gains[(gains.index > step.last_before) & (gains.index < step.first_after)]
    as_before = between.index[(between - step.before).abs() < (between - step.after).abs()]
    last_before = max([step.last_before, *as_before])
    earlier, later = gains.index[gains.index <= last_before], gains.index[gains.index > last_before]
    # A day that lies about halfway does not date the step.
    gone = (gains - step.before) / size
    ends = [earlier[gone[earlier] < _SETTLED], later[gone[later] > 1 - _SETTLED]]
    first, last = max(ends[0], default=last_before), min(ends[1], default=later[0])
    when = f"between {_date(first)} and {_date(last)}"

    # The reference may be what changed: it went wrong, or it was put right.
    went_wrong = blame.reference_cost(pd.Series(size, later.intersection(reliable.index)), skies)
    put_right = blame.reference_cost(pd.Series(-size, earlier.intersection(reliable.index)), skies)
    if min(went_wrong, put_right) < 0:
        keep_earlier = went_wrong < put_right
        wrong, right = (later, earlier) if keep_earlier else (earlier, later)
        reads_low = (size > 0) == keep_earlier
        verdicts.drop(REFERENCE_SHADED if reads_low else REFERENCE_HIGH, wrong)
        verdicts.notes.warn(
            f"The reference's gain shows a step change of {np.expm1(-size):+.0%} {when}. The days "
            f"{'before' if keep_earlier else 'after'} the change agree with a clear sky, so only "
            "they were used. Check the reference."
        )
        return step.before if keep_earlier else step.after, gains[right]
    verdicts.drop(BEFORE_STEP, verdicts.days[verdicts.days <= last_before])
    verdicts.notes.warn(
        f"The gain of {name} against the reference shows a step change of {np.expm1(size):+.0%} "
        f"{when}. Only the days after that were used, so the model does not hold for the days "
        "before. If the change was passing, such as dirt, or was a fault of the reference, train "
        f"again with --until {_date(first)}."
    )
    return step.after, gains[later]


def _date(day: int) -> str:
    return str(np.datetime64(int(day), "D"))


def _spans(days: pd.Index, judged: pd.Index) -> str:
    """As in "2025-08-01 to 2025-08-06, 2025-08-20"."""
    runs = np.split(days.to_numpy(), np.flatnonzero(np.diff(judged.get_indexer(days)) > 1) + 1)
    shown = [" to ".join(map(_date, sorted({run[0], run[-1]}))) for run in runs]
    if len(shown) > _MOST_SPANS_SHOWN:
        return ", ".join(shown[:_MOST_SPANS_SHOWN]) + " and others"
    return ", ".join(shown)
