"""Stage 6: choose the model that will carry best to other seasons, without the test days."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from ...model.definition import Floats, Model
from ...nn.network import rms
from ...progress import Progress
from ..candidates import (
    Candidate,
    PhysicalNetwork,
    ScaleFactor,
    baselines,
    candidates,
    scale_factor,
)
from ..dataset import Dataset, Samples
from ..extending import extend
from ..metrics import sum_by_day
from ..physics.response import Physics
from ..physics.teaching import physical_network
from ..physics.year import correction, made_up_light, made_up_year
from ..recipe import Recipe
from ..result import YearError
from ..year_error import unseen_share, year_error
from .fit import find_physics, fit

_FOLDS, _FOLD_ROWS = 4, 4000
# About one spell of weather. Longer blocks would test a model on seasons that it will have seen.
_LONGEST_BLOCK_DAYS = 4
_SELECTION_ROWS, _FIT_ROWS, _LINE_ROWS = 10_000, 40_000, 500_000
# A freer model must cut the RMSE by this share if every season was seen, and by up to the second
# share more if few were: much of what it gains on two weeks belongs to their season alone.
_MIN_GAIN, _SEASONAL_GAIN = 0.02, 0.3
# The physical model is held by its priors, and knows of suns that these days do not show. So it is
# the scale factor that must gain this share to be kept, unless the physics corrects next to nothing
# over a year: under the second share of the light.
_PHYSICAL_GAIN, _LEAST_CORRECTION = 0.05, 0.005
# A line that holds for means holds for instants; a network need not.
_LONGEST_MEAN_FOR_A_NETWORK_S = 1000


@dataclass(frozen=True)
class Choice:
    scored: dict[Candidate, Model]
    """The models to show, the plain line first. None of them has seen a test day."""
    winner: Candidate
    final: Model
    """The winner, as it goes into the file."""
    year_error: YearError | None = None


# Matrices this small are quicker on one thread, and far quicker if the other cores are busy.
@threadpool_limits.wrap(limits=1)  # type: ignore[untyped-decorator]
def choose(dataset: Dataset, inputs: tuple[str, ...], recipe: Recipe, progress: Progress) -> Choice:
    """Compare the candidates, then fit those that are shown on all the training days."""
    station, training = dataset.sources.station, dataset.training.thin(_FIT_ROWS)
    rows = training.thin(_SELECTION_ROWS)
    physics = find_physics(dataset, rows)
    scale, physical = scale_factor(dataset), physical_network(physics) if physics else None
    choices = candidates(dataset, inputs, recipe, scale, physical)
    residuals = _cross_validate(choices, dataset, rows, physics, recipe.seed, progress)

    models: dict[Candidate, Model] = {}
    for taught in (each for each in choices if isinstance(each, PhysicalNetwork)):
        assert physics is not None
        models[taught] = model = fit(taught, training, station, recipe.seed, physics)
        # The folds tried the physical model itself, which the network only approaches.
        residuals[taught] += model.irradiance(rows.matrix(model.names)) - physics.irradiance(rows)
    year = made_up_year(physics, rows) if physics else made_up_light(station)
    validation = CrossValidation(residuals, rows, correction(physics, year) if physics else 0.0)
    network = validation.winner([each for each in choices if each.hidden] or choices)
    winner = _winner(validation, choices, network, dataset, recipe)

    line = next(each for each in choices if not isinstance(each, ScaleFactor | PhysicalNetwork))
    shown = [*baselines(dataset, inputs, recipe, scale), line, *models, winner]
    shown = list(dict.fromkeys(shown if winner.hidden else [*shown, network]))
    shown.sort(key=lambda each: bool(each.hidden))
    for done, candidate in enumerate(shown):
        progress("Fitting", done, len(shown))
        if candidate not in models:
            models[candidate] = fit(candidate, training, station, recipe.seed, physics)
    progress("Fitting", len(shown), len(shown))
    scored = {candidate: extend(models[candidate], dataset) for candidate in shown}
    final = scored[winner]
    if not winner.hidden:
        dataset.sources.notes.say(f"After scoring, the {winner.name} was fitted on all the days.")
        sound = dataset.samples.take(dataset.sound).thin(_LINE_ROWS)
        final = extend(fit(winner, sound, station, recipe.seed, physics), dataset)
    return Choice(
        scored, winner, final, year_error(final, rows, residuals[winner], physics, year, dataset)
    )


def _winner(
    validation: "CrossValidation",
    choices: Sequence[Candidate],
    network: Candidate,
    dataset: Dataset,
    recipe: Recipe,
) -> Candidate:
    lines = [each for each in choices if not each.hidden and not isinstance(each, ScaleFactor)]
    if recipe.keep == "network" or not lines:
        return network
    if recipe.keep == "line" or len(choices) == 1:
        return lines[0]
    if dataset.in_blocks:
        reason = (
            "The log is too short to validate a network, so a line was kept; pass --keep network "
            "to keep a network anyway."
        )
        dataset.sources.notes.say(reason)
        return lines[0]
    if dataset.mean_over_s > _LONGEST_MEAN_FOR_A_NETWORK_S:
        dataset.sources.notes.say(
            "The reference is averaged over periods too long to train a network on single "
            "readings, so only lines and the physical model were considered."
        )
        choices = [each for each in choices if not each.hidden or isinstance(each, PhysicalNetwork)]
    return validation.winner(choices)


def folds(rows: Samples) -> Floats:
    """Each row's fold. Neighbouring days share their weather, so they are left out together."""
    day = np.unique(rows.days, return_inverse=True)[1]
    blocks = _FOLDS * int(np.ceil((day.max() + 1) / _FOLDS / _LONGEST_BLOCK_DAYS))
    return np.asarray(day * blocks // (day.max() + 1) % _FOLDS)


def _cross_validate(
    choices: Sequence[Candidate],
    dataset: Dataset,
    rows: Samples,
    physics: Physics | None,
    seed: int,
    progress: Progress,
) -> dict[Candidate, Floats]:
    """Each candidate's residuals on training rows whose days were left out of its fit."""
    residuals = {candidate: np.negative(rows.target) for candidate in choices}
    fold_of_row, station = folds(rows), dataset.sources.station
    for fold in np.unique(fold_of_row):
        held = fold_of_row == fold
        seen, unseen = rows.take(~held).thin(_FOLD_ROWS), rows.take(held)
        own = physics and physics.refitted(seen)
        for done, candidate in enumerate(choices, fold * len(choices) + 1):
            if own and isinstance(candidate, PhysicalNetwork):
                residuals[candidate][held] += own.irradiance(unseen)
            else:
                model = fit(candidate, seen, station, seed, own, quick=True)
                residuals[candidate][held] += model.irradiance(unseen.matrix(model.names))
            progress("Comparing models", done, _FOLDS * len(choices))
    return residuals


@dataclass(frozen=True)
class CrossValidation:
    """The candidates' cross-validated residuals on some rows."""

    residuals: dict[Candidate, Floats]
    rows: Samples
    correction: float
    """How far the physical model parts from a scale factor over a year, as a share."""

    def winner(self, choices: Sequence[Candidate]) -> Candidate:
        """From the most constrained up, each candidate must clearly beat the best so far."""
        best, *others = choices
        for candidate in others:
            if self._beats(candidate, best):
                best = candidate
        return best

    def _beats(self, one: Candidate, other: Candidate) -> bool:
        if not isinstance(one, PhysicalNetwork):
            # With fewer days than folds, a network's win says only that those days were alike.
            if one.hidden and len(np.unique(self.rows.days)) < _FOLDS:
                return False
            return self._gains(one, other, _MIN_GAIN + _SEASONAL_GAIN * unseen_share(self.rows))
        if self.correction < _LEAST_CORRECTION:
            return self._gains(one, other, _PHYSICAL_GAIN)
        return not self._gains(other, one, _PHYSICAL_GAIN)

    def _gains(self, one: Candidate, other: Candidate, share: float) -> bool:
        ours, theirs = self.residuals[one], self.residuals[other]
        # The gain must also pass its standard error from day to day (Breiman et al. 1984), and
        # twice that for another hidden layer, which strays further beyond its data.
        daily = sum_by_day(theirs**2 - ours**2, self.rows.days)
        errors = 2 if len(one.hidden) > max(1, len(other.hidden)) else 1
        steady = daily.mean() > errors * daily.std(ddof=1) / np.sqrt(len(daily))
        return bool(steady and rms(ours) < (1 - share) * rms(theirs))
