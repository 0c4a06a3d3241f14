"""`sweep`: from data and a grid to a table, a plot and the best model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import joblib
import pandas as pd

from ..calibration.recipe import Recipe, as_names
from ..calibration.result import Training
from ..daily.reading import Sites
from ..errors import SungaugeError, suggest
from ..files import PathLike, refuse_to_overwrite, write_atomically
from ..model.definition import MAX_PARAMETERS
from ..nn.network import Network
from ..nn.trainers import ALGORITHMS
from ..notes import Notes
from ..options import Files, ReferenceOptions, TableOptions, keywords, takes_options, user_fields
from ..progress import Progress, silent
from ..station import load_station
from .days import DailySweep, DailyTest
from .grid import MAX_REPEATS, PRESETS, Configuration, Grid, Sets, check_count, read_grid
from .journal import DIVERGED, OVERFLOWS, Journal
from .logs import LogSweep
from .ranking import tabulate
from .rounds import Plan, carry_over, round_sizes, run_rounds
from .subject import InputSetData
from .workers import start_workers

_MAX_JOBS = 1024


@dataclass(frozen=True)
class Sweep:
    table: pd.DataFrame
    """A row for each configuration, best first. Its errors are on the validation days."""
    unit: str
    winner: Configuration
    test: Training | DailyTest
    """The winner's `model`, its scores on the test days, and the `notes` and `warnings`."""
    rounds: list[int]
    """The configurations in each."""
    runs: int
    resumed: int
    """Those of the runs that an earlier call had done."""
    diverged: int
    files: dict[str, Path]
    """`model`, `table`, `plot` and `runs`."""


@takes_options
def sweep(
    log: Files | None = None,
    *,
    out: PathLike,
    preset: str | None = None,
    grid: PathLike | None = None,
    halving: bool = False,
    repeats: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    restart: bool = False,
    seed: int = 0,
    station: PathLike | None = None,
    progress: Progress = silent,
    signals: Sequence[str] | str | None = None,
    window: int | None = None,
    screen: bool | None = None,
    compare: PathLike | None = None,
    min_sunshine: float | None = None,
    unit: str | None = None,
    sites: Sites | None = None,
    options: ReferenceOptions,
) -> Sweep:
    """Train each network of a grid, and keep the best on the validation days.

    Called again, it goes on from the finished runs. The same data and seed give the same files.

    Parameters
    ----------
    log
        A sensor's log or, for a daily grid, a daily table. The default is the station's log.csv.
    out
        The model file to write. The table, the plot and the journal go beside it.
    preset
        A paper's grid: "kim", "palo-tejada" or "ramedani". The default is a small grid.
    grid
        A TOML file with a grid of your own.
    halving
        Whether to train briefly, and then only the better networks for longer.
    repeats
        The runs of each configuration. The default is the grid's.
    jobs
        The cores to use. The default is all.
    scheduler
        The address of a Dask cluster to run on.
    restart
        Whether to throw away the runs of an earlier sweep.
    seed, station, progress, signals, window, screen, compare
        As for `train`.
    min_sunshine, unit, sites
        As for `daily.train`, with a daily grid.
    """
    chosen = _find_grid(preset, grid)
    if repeats is not None:
        chosen = replace(chosen, repeats=check_count("--repeats", repeats, MAX_REPEATS))
    if jobs is not None:
        check_count("--jobs", jobs, _MAX_JOBS)
        if scheduler is not None:
            raise SungaugeError("--scheduler uses all of the cluster; leave out --jobs")
    if scheduler is not None and not scheduler.strip():
        raise SungaugeError("--scheduler is empty; give an address, as in tcp://HOST:8786")
    recipe = Recipe(
        signals=as_names(signals),
        window=window or 0,
        seed=seed,
        screen=screen is not False,
        compare=compare,
    )
    files = _files(Path(out))
    for path in files.values():
        refuse_to_overwrite(path, None if grid is None else Path(grid))
    outputs = list(files.values())
    subject: LogSweep | DailySweep
    if chosen.daily:
        of_a_log = keywords(options) | {"signals": signals, "window": window or None}
        of_a_log |= {"no_screen": None if recipe.screen else True, "compare": compare}
        for shared in user_fields(TableOptions):
            del of_a_log[shared.name]
        _refuse(of_a_log, f"the grid {chosen.name} runs on a daily table")
        if station is not None:  # as for `daily train`, it places a table that gives no position
            site = load_station(station)
            sites = {"": (site.latitude, site.longitude, site.elevation)} | dict(sites or {})
        subject = DailySweep(chosen, log, seed, outputs, options, min_sunshine, unit, sites)
    else:
        of_days = {"min_sunshine": min_sunshine, "unit": unit, "site": sites}
        _refuse(of_days, f"the grid {chosen.name} runs on a sensor's log")
        subject = LogSweep(chosen, log, station or ".", recipe, outputs, options)

    configurations = _configurations(chosen, subject.sets, subject.notes)
    sizes = round_sizes(len(configurations), len(subject.sets), halving)
    plan = Plan(configurations, sizes, chosen.repeats, chosen.epochs, seed)
    datasets = {name: subject.input_set(name) for name in subject.sets}
    with start_workers(jobs, scheduler) as workers:
        journal = Journal(files["runs"], *_fingerprints(plan, datasets), restart)
        if journal.other_rows:
            copy = journal.migrate(carry_over(plan, datasets, journal))
            subject.notes.warn(
                f"{files['runs']} was begun by another release of sungauge, which did not use "
                "exactly these rows. Its runs were kept where they still fit, and all of them are "
                f"in {copy.name}. If the data or the options have changed since, pass --restart."
            )
        resumed = len(journal.runs)
        rounds = run_rounds(plan, datasets, journal, workers, progress)

    table = tabulate(rounds, on_node=not chosen.daily)
    write_atomically(files["table"], table.round(4).to_csv(index=False, lineterminator="\n"))
    outcomes = [run.outcome for run in journal.runs.values()]
    if not (ranked := [each for each in rounds[-1] if each.errors]):
        raise SungaugeError(
            f"every run of the last round diverged or overflowed ({files['table']} lists them); "
            "give the grid lower rates, or the algorithm lm"
        )
    if count := outcomes.count(OVERFLOWS):
        subject.notes.say(f"{count:,} of the networks would overflow the node, and cannot win.")
    if min(ranked[0].errors) >= subject.baseline_rmse:
        subject.notes.warn(
            f"On the validation days the winner does no better than the {subject.baseline} "
            f"({subject.baseline_rmse:.2f} {subject.unit}), which is simpler."
        )
    about = {"grid": chosen.name, "seed": seed, "rounds": sizes, "repeats": chosen.repeats}
    test = subject.finish(ranked, about, files["model"])

    from ..report.sweep_plot import plot_sweep

    baseline = (subject.baseline, subject.baseline_rmse)
    plot_sweep(table, str(ranked[0].configuration), subject.unit, baseline, files["plot"])
    counts = len(outcomes), resumed, outcomes.count(DIVERGED)
    return Sweep(table, subject.unit, ranked[0].configuration, test, sizes, *counts, files)


def _find_grid(preset: str | None, path: PathLike | None) -> Grid:
    if path is not None:
        if preset is not None:
            raise SungaugeError("--preset and --grid each name a grid; leave out one")
        return read_grid(Path(path))
    if (name := (preset or "default").strip().lower()) not in PRESETS:
        raise SungaugeError(f"--preset {preset} is unknown; {suggest(name, PRESETS)}")
    return PRESETS[name]


def _configurations(grid: Grid, sets: Sets, notes: Notes) -> list[Configuration]:
    widest = max(map(len, sets.values()))
    for hidden in grid.hidden:
        if (weights := Network(widest, hidden).size) > MAX_PARAMETERS:
            raise SungaugeError(
                f"{grid.name}: {list(hidden)} in hidden makes {weights:,} weights; "
                f"give fewer neurons, for {MAX_PARAMETERS:,} at most"
            )
    configurations = grid.configurations(sets)
    if names := " and ".join(grid.impossible):
        limit = f"{names} can train only linear, sigmoid, tanh or relu, the same in every layer"
        if not configurations:
            raise SungaugeError(f"{grid.name}: {limit}; use lm or scg")
        notes.say(f"Left out some configurations: {limit}.")
    return configurations


def _files(out: Path) -> dict[str, Path]:
    if out.exists() and not out.is_file():
        raise SungaugeError(f"--out is {out}; name a file such as model.json")
    stem = out.name.removesuffix(".json") + "-sweep"
    suffixes = {"table": ".csv", "plot": ".png", "runs": ".jsonl"}
    return {"model": out} | {name: out.with_name(stem + end) for name, end in suffixes.items()}


def _refuse(options: dict[str, Any], reason: str) -> None:
    for name, value in options.items():
        if value is not None:
            raise SungaugeError(f"{reason}; leave out --{name.replace('_', '-')}")


def _fingerprints(plan: Plan, datasets: dict[str, InputSetData]) -> tuple[str, str]:
    """Of all that a run depends on: the grid, then the data.

    Journals hold these, so the names of the plan's classes and fields are a stored format.
    """
    names = sorted({each.candidate.algorithm for each in plan.configurations})
    limits = [(ALGORITHMS[name].epochs, ALGORITHMS[name].patience) for name in names]
    data = [part.tobytes() for each in datasets.values() for part in (*each.rows, *each.validation)]
    return joblib.hash(repr((plan, limits))), joblib.hash(data)
