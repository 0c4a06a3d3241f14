"""A sensor's response: Bayesian linear regression on the physical terms.

Rows of one day share their weather, and days of one month their season. So each day and each month
has coefficients of its own, scattered about the sensor's. Two weeks then say much about the gain,
and little about what another season would bring, where the priors stay in charge.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.special import softmax
from scipy.stats import median_abs_deviation

from ...station import Station
from ...timeseries.series import Floats, usual_spacing
from ..dataset import Samples
from .seasons import season_k, season_k_by_sun
from .terms import FULL_SUN_W_M2, PRIORS, ClearLight, Thermometer, expectations, terms

# What the terms miss is left to a Gaussian process, as random Fourier features (Rahimi and Recht
# 2007): their number, their size as a share of half the full sun, and their length in cosines.
_FEATURES, _FEATURE_SHARE, _FEATURE_LENGTH = 40, 0.01, 0.35
_KELVIN_PER_COSINE = 80.0

# Coefficients are held in units of their prior's standard deviation, and the gain in percent.
_DEVIATIONS = np.r_[
    0.01, [prior.deviation for prior in PRIORS.values()], np.full(_FEATURES, _FEATURE_SHARE)
]
_UNIT_GAIN, _FREE_GAIN_VARIANCE = 100.0, 1e4
# How far a day's and a month's coefficients stray, as variances: the gain, a term, a feature.
_PARTS = (1, len(PRIORS), _FEATURES)
_DAY_VARIANCE = np.repeat([0.7, 0.7, 0.7], _PARTS) ** 2
_MONTH_VARIANCE = np.repeat([1.0, 0.2, 0.7], _PARTS) ** 2
_MONTH_DAYS = 30
# A sensor may be closer to the priors than they say, or much further. Or it may have one large
# defect, as a chip that is not linear does. These are factors of the priors' deviations.
_ALL_WIDTHS, _ONE_WIDTH = (0.3, 1.0, 3.0, 10.0), 20.0
_DEFECTS = ("slant", "offset", "curvature")

# The scatter of a good sensor's single readings: a floor in W/m², and a share of the light.
_NOISE_W_M2, _NOISE_SHARE = 6.0, 0.008
_QUIETEST = 0.05
# Residuals stay alike for about this long, so the rows within it count as one.
_INDEPENDENT_S = 3 * 3600
_STUDENT_DEGREES, _REWEIGHTINGS, _REWEIGHTING_RIDGE = 8, 4, 0.1


def usual_noise(light: Floats) -> Floats:
    return np.asarray(np.hypot(_NOISE_W_M2, _NOISE_SHARE * light))


@dataclass(frozen=True)
class Physics:
    """Irradiance from one signal that follows the light, the sun, and perhaps a temperature."""

    station: Station
    light: str
    scale: float
    """W/m² for a unit of the signal, before the terms are added."""
    thermometer: Thermometer | None
    coefficients: Floats
    covariance: Floats
    noise: float = 1.0
    """The scatter of the rows, as a multiple of `usual_noise`."""
    support: float = 1.0
    """The probability that the sensor and its reference differ as the priors expect."""

    @property
    def signals(self) -> tuple[str, ...]:
        return (self.light, self.thermometer.signal) if self.thermometer else (self.light,)

    def design(self, rows: Samples, dated: bool = False) -> Floats:
        """A column for each coefficient.

        With no thermometer, a node must guess the season from the sun. A fit is `dated`, so that
        it does not take a cold spring for the warm autumn that has the same suns.
        """
        light = np.maximum(self.scale * rows.inputs[self.light], 0)
        sky = ClearLight.at(rows.inputs, self.station)
        if self.thermometer:
            warming = self.thermometer.warming(light, rows.inputs[self.thermometer.signal])
        elif dated:
            warming = season_k(rows.seconds, self.station.latitude)
        else:
            warming = season_k_by_sun(rows.inputs, self.station.geometry)
        found = terms(light, warming, sky)
        brightness = np.sqrt(light / FULL_SUN_W_M2)
        place = np.c_[brightness, sky.cos_aoi, sky.cos_zenith, warming / _KELVIN_PER_COSINE]
        rng = np.random.default_rng(0)
        phases = place @ rng.normal(0, 1 / _FEATURE_LENGTH, (place.shape[1], _FEATURES))
        waves = np.cos(phases + rng.uniform(0, 2 * np.pi, _FEATURES)) / np.sqrt(_FEATURES)
        features = waves * FULL_SUN_W_M2 * brightness[:, np.newaxis]
        columns = np.column_stack([light, *(found[name] for name in PRIORS), features])
        return np.asarray(columns * _DEVIATIONS)

    def irradiance(self, rows: Samples) -> Floats:
        return np.asarray(np.maximum(self.design(rows) @ self.coefficients, 0))

    def refitted(self, rows: Samples) -> "Physics":
        return _fitted(
            expected_physics(rows, self.signals, self.light, self.scale, self.station), rows
        )

    @property
    def share_per_k(self) -> float:
        """By how much the signal rises as the air warms."""
        found = dict(zip(PRIORS, (self.coefficients * _DEVIATIONS)[1:], strict=False))
        return float(found["cell temperature"] + found["humidity"])

    def covariance_after(self, more: Samples) -> Floats:
        """Of the coefficients, once such days have been logged as well."""
        weights = _row_weights(more, self.irradiance(more), self.noise)
        curvature = _information(self.design(more, dated=True), more, weights, self.noise)[0]
        return np.linalg.inv(np.linalg.inv(self.covariance) + curvature).astype(float)


def _expected(signal: str) -> list[Floats]:
    whole = (np.r_[1.0, means, np.zeros(_FEATURES)] for means in expectations(signal))
    return [each / _DEVIATIONS for each in whole]


def _prior_variances() -> list[Floats]:
    """The sets of variances that the evidence weighs."""
    names = np.array([*PRIORS, *[""] * _FEATURES])
    widths = [np.full(len(names), width) for width in _ALL_WIDTHS]
    widths += [np.where(names == defect, _ONE_WIDTH, _ALL_WIDTHS[0]) for defect in _DEFECTS]
    return [np.r_[_FREE_GAIN_VARIANCE, each**2] for each in widths]


def expected_physics(
    rows: Samples, signals: Sequence[str], light: str, scale: float, station: Station
) -> Physics:
    """The priors alone, for a reference that can tell no more than the `scale`.

    The estimate is nearly in proportion to `scale`, so correcting that twice is enough.
    """
    thermometer = Thermometer.find(signals, rows, scale * rows.inputs[light])
    covariance = np.diag(np.r_[1e-6, np.ones(len(_DEVIATIONS) - 1)])
    return Physics(station, light, scale, thermometer, _expected(light)[0], covariance)


def fit_physics(rows: Samples, signals: Sequence[str], light: str, station: Station) -> Physics:
    scale = float(rows.target.sum() / np.maximum(rows.inputs[light], 0).sum())
    return _fitted(expected_physics(rows, signals, light, scale, station), rows)


def _fitted(physics: Physics, rows: Samples) -> Physics:
    """The mean over the plausible priors, each weighted by its evidence."""
    design, means = physics.design(rows, dated=True), _expected(physics.light)
    weights, noise = _robust_weights(design, rows, means[0])
    curvature, pull = _information(design, rows, weights, noise)

    evidence, modes, covariances = [], [], []
    for mean, variances in product(means, _prior_variances()):
        covariance = np.linalg.inv(curvature + np.diag(1 / variances))
        gradient = pull - curvature @ mean
        step = covariance @ gradient
        narrowing = np.linalg.slogdet(covariance)[1] - np.log(variances).sum()
        evidence.append((mean @ (pull + gradient) + gradient @ step + narrowing) / 2)
        modes.append(mean + step)
        covariances.append(covariance)
    shares = softmax(evidence)
    between = np.cov(modes, rowvar=False, aweights=shares, ddof=0)
    return replace(
        physics,
        coefficients=shares @ np.array(modes),
        covariance=np.tensordot(shares, covariances, 1) + between,
        noise=noise,
        support=float(np.clip(1 - shares.reshape(len(means), -1)[-1].sum(), 0, 1)),
    )


def _row_weights(rows: Samples, light: Floats, noise: float) -> Floats:
    share = min(1.0, usual_spacing(rows.seconds) / _INDEPENDENT_S)
    return np.asarray(share / (noise * usual_noise(light)) ** 2)


def _robust_weights(design: Floats, rows: Samples, mean: Floats) -> tuple[Floats, float]:
    """Each row's precision under Student's t, so that outliers count for little; and the noise."""
    light, misses = design[:, 0] * _UNIT_GAIN, rows.target - design @ mean
    ridge = np.diag(np.r_[1 / _FREE_GAIN_VARIANCE, np.full(len(mean) - 1, _REWEIGHTING_RIDGE)])
    weights, noise = _row_weights(rows, light, 1.0), 1.0
    for _ in range(_REWEIGHTINGS):
        step = np.linalg.solve((design.T * weights) @ design + ridge, design.T @ (weights * misses))
        residuals = (misses - design @ step) / usual_noise(light)
        noise = max(float(median_abs_deviation(residuals, scale="normal")), _QUIETEST)
        trust = (_STUDENT_DEGREES + 1) / (_STUDENT_DEGREES + (residuals / noise) ** 2)
        weights = trust * _row_weights(rows, light, noise)
    return weights, noise


def _information(
    design: Floats, rows: Samples, weights: Floats, noise: float
) -> tuple[Floats, Floats]:
    """The normal equations of the sensor's coefficients, with each day's and month's taken out."""
    days, starts = np.unique(rows.days, return_index=True)
    table = np.column_stack([design, rows.target])
    parts = zip(np.split(table, starts[1:]), np.split(weights, starts[1:]), strict=True)
    by_day = np.array([(part[:, :-1].T * weight) @ part for part, weight in parts])
    by_day = _with_scatter(by_day, _DAY_VARIANCE * noise**2)
    months = np.unique((days - days[0]).astype(np.int64) // _MONTH_DAYS, return_index=True)[1]
    total = _with_scatter(np.add.reduceat(by_day, months), _MONTH_VARIANCE).sum(axis=0)
    return total[:, :-1], total[:, -1]


def _with_scatter(equations: Floats, variances: Floats) -> Floats:
    """What each group's [XᵀWX | XᵀWy] still says, if its own coefficients stray by so much."""
    widened = np.eye(len(variances)) + equations[..., :-1] * variances
    return np.asarray(np.linalg.solve(widened, equations), dtype=float)
