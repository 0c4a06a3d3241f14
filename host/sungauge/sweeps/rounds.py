"""Running a grid, in one round or by successive halving (Jamieson and Talwalkar 2016)."""

import math
import random
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from ..errors import SungaugeError
from ..progress import Progress
from .grid import Configuration
from .jobs import cut
from .journal import FINISHED, Journal, Run
from .ranking import Standing, survivors
from .subject import InputSetData
from .workers import Workers

# Rows and epochs both double from round to round, so a quarter go on and each round costs the same.
_KEEP_ONE_IN = 4
# A fifth round would start on so few epochs that it favoured whatever learns a line fastest.
_MOST_ROUNDS, _FEWEST_FINALISTS = 4, 8
# On rows that are screened a little differently, a network's RMSE rises by less than this factor.
_STILL_FITS = 1.1


def round_sizes(configurations: int, input_sets: int, halving: bool) -> list[int]:
    sizes = [configurations]
    while halving and len(sizes) < _MOST_ROUNDS:
        size = math.ceil(sizes[-1] / _KEEP_ONE_IN)
        if size < max(_FEWEST_FINALISTS, input_sets):
            break
        sizes.append(size)
    return sizes


@dataclass(frozen=True)
class Plan:
    configurations: Sequence[Configuration]
    sizes: Sequence[int]
    """How many of them each round takes."""
    repeats: int
    epochs: int | None
    seed: int


def carry_over(plan: Plan, datasets: Mapping[str, InputSetData], journal: Journal) -> list[Run]:
    """Those of another release's runs that hold on today's rows.

    The earlier rounds only chose what went on, so they stand. A network of the last round is
    judged again, and left to be trained anew if it no longer fits.
    """
    kept = []
    for (stage, place, _), run in journal.runs.items():
        if stage < len(plan.sizes) - 1 or run.outcome != FINISHED:
            kept.append(run)
            continue
        each = plan.configurations[place]
        with suppress(SungaugeError):
            judge = datasets[each.input_set].judge
            rmse = judge(each.candidate.network, run.parameters.astype(float), True)
            if rmse < _STILL_FITS * run.rmse:
                kept.append(replace(run, rmse=rmse))
    return kept


def run_rounds(
    plan: Plan,
    datasets: Mapping[str, InputSetData],
    journal: Journal,
    workers: Workers,
    progress: Progress,
) -> list[list[Standing]]:
    """Each round's standings, best first. A run that the journal holds is not done again."""
    rounds: list[list[Standing]] = []
    places, total = list(range(plan.sizes[0])), len(plan.sizes)
    for stage, size in enumerate(plan.sizes):
        if rounds:
            places = survivors(rounds[-1], size)
        keys = {place: [(stage, place, r) for r in range(plan.repeats)] for place in places}
        wanted = {
            key: plan.configurations[place]
            for place in places
            for key in keys[place]
            if key not in journal.runs
        }
        jobs = list(cut(wanted, datasets, 0.5 ** (total - 1 - stage), plan.epochs, plan.seed))
        # In the grid's order the quick jobs would come first, and the time left would mislead.
        random.Random(0).shuffle(jobs)
        count, left = size * plan.repeats, len(wanted)
        task = f"Round {stage + 1} of {total}, " * (total > 1) + f"{count:,} runs"
        if jobs:
            # The rounds cost much the same, so progress is counted in them.
            progress(task, stage + 1 - left / count, total)
            for runs in workers(jobs):
                journal.add(runs)
                left -= len(runs)
                progress(task, stage + 1 - left / count, total)
        standings = (
            Standing(place, plan.configurations[place], [journal.runs[key] for key in keys[place]])
            for place in places
        )
        rounds.append(sorted(standings, key=lambda each: each.order))
    return rounds
