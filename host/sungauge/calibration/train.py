"""`train`: from a log and a reference to a model file, stage by stage."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from ..files import PathLike
from ..model.inputs import CLOUD
from ..notes import Notes
from ..options import Files, ReferenceOptions, takes_options
from ..progress import Progress, silent
from ..station import load_station
from .candidates import model_inputs
from .dataset import Dataset, Reference, Sources
from .inputs.period import Period
from .inputs.presets import find_preset
from .recipe import Recipe, as_names
from .references import clear_sky, distant
from .references.recognition import recognise
from .result import Training
from .stages.align import align_planes, align_times
from .stages.choose import choose
from .stages.read import read, read_log
from .stages.save import save, spare_path, with_origin
from .stages.score import score
from .stages.screen import screen
from .stages.split import split


@takes_options
def train(
    log: Files | None = None,
    *,
    out: PathLike,
    station: PathLike = ".",
    since: date | str | None = None,
    until: date | str | None = None,
    signals: Sequence[str] | str | None = None,
    window: int = 0,
    preset: str | None = None,
    hidden: Sequence[int] | None = None,
    activation: Sequence[str] | str | None = None,
    algorithm: str = "lm",
    keep: str = "best",
    seed: int = 0,
    screen: bool = True,
    compare: PathLike | None = None,
    progress: Progress = silent,
    options: ReferenceOptions,
) -> Training:
    """Fit several models, write the one that should hold best, and score it on unseen days.

    Parameters
    ----------
    log
        The sensor's log, in one file or several. The default is the station's log.csv.
    out
        The model file to write. With cloud cover, the best model without it goes beside it.
    station
        The station's folder.
    since, until
        The first and the last day of the log to use, as in "2025-07-31".
    signals
        The log's input columns. The default is those of the station's sensor.
    window
        The number of samples before and after each row that are fed as well.
    preset
        The name of a published model, which fixes the inputs and may fix the shape.
    hidden
        The neurons in each hidden layer. By default several sizes are tried.
    activation
        One name for each hidden layer, or one for all. The default is tanh.
    algorithm
        The training algorithm; see `NetworkRegressor`.
    keep
        "best", or "line" or "network" to overrule the choice.
    seed
        Draws the test days and the first weights. The same data and seed give the same file.
    screen
        Whether rows with shade, snow or a faulty instrument are left out.
    compare
        A model to compare with. The default is the deployed one.
    progress
        Called as `progress(task, done, total)`.
    """
    published, names = None if preset is None else find_preset(preset), as_names(signals)
    if published:
        names = published.signals(names)
    recipe = Recipe(
        signals=names,
        window=window,
        inputs=published.inputs_for(names) if published else (),
        sensor=published.sensor if published else None,
        preset=published,
        hidden=tuple(hidden) if hidden else None,
        activations=as_names(activation),
        algorithm=algorithm,
        keep=keep,
        seed=seed,
        screen=screen,
        compare=compare,
        period=Period.of(since, until),
    )
    site, path = load_station(station), Path(out)
    outputs = [path, spare_path(path)] if options.cloud else [path]

    sources = recognise(read(read_log(log, site, options), site, recipe, options, outputs))
    if sources.reference is None:
        dataset, choice = clear_sky.calibrate(sources, recipe)
        return save(with_origin(score(choice, dataset), _origin(recipe)), path)
    if sources.reference.distant:
        dataset, choice = distant.calibrate(sources, sources.reference, recipe)
        return save(with_origin(score(choice, dataset), _origin(recipe)), path)
    dataset = prepare(sources, sources.reference, recipe)
    inputs = model_inputs(dataset, recipe)
    training = _fit_and_score(dataset, inputs, recipe, progress)
    spare = None
    if CLOUD in training.model.names:
        rest = tuple(name for name in inputs if name != CLOUD)
        spare = _fit_and_score(dataset, rest, recipe, progress)
    return save(training, path, spare)


def prepare(sources: Sources, reference: Reference, recipe: Recipe) -> Dataset:
    """Align, split and screen. A sweep starts from the same rows."""
    alignment = align_times(sources, reference)
    dataset = split(sources, alignment, recipe.seed)
    dataset = align_planes(dataset, reference)
    return screen(dataset) if recipe.screen else dataset


def _fit_and_score(
    dataset: Dataset, inputs: tuple[str, ...], recipe: Recipe, progress: Progress
) -> Training:
    # A model and its spare each add notes of their own.
    sources = replace(dataset.sources, notes=Notes(dataset.sources.notes))
    dataset = replace(dataset, sources=sources)
    choice = choose(dataset, inputs, recipe, progress)
    return with_origin(score(choice, dataset), _origin(recipe, inputs))


def _origin(recipe: Recipe, inputs: tuple[str, ...] = ()) -> dict[str, object]:
    origin: dict[str, object] = {"seed": recipe.seed, "algorithm": recipe.algorithm}
    if recipe.preset and (CLOUD in inputs or CLOUD not in recipe.preset.inputs):
        origin["preset"] = recipe.preset.name
    return origin
