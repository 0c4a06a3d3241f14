"""The error to expect of a model over a whole year, and the further days that would lower it."""

import calendar
from dataclasses import replace

import numpy as np
from scipy.stats import t

from ..model.definition import Model
from ..nn.network import rms
from ..solar.sky import DAY_S
from ..timeseries.series import Floats
from .dataset import Dataset, Samples
from .metrics import sum_by_day
from .physics.response import Physics, usual_noise
from .physics.seasons import WEATHER_K, YEAR_DAYS
from .physics.year import made_up_year
from .result import YearError

# A day of the year is in a season that was seen if a logged day lies within this many days of it.
_SEASON_DAYS = 20
# Of normal errors, 95% lie within this many standard deviations.
_DEVIATIONS_95 = 1.96
# Rows that screening took from a day count as its usual outliers, unless they are over this share.
_MOST_OUTLIERS = 0.25
# A day's error is taken as a share of at least this part of the median total, for part days' sake.
_LEAST_TOTAL = 0.25
# Where the data bear out no physical prior, the gain is assumed to stray in a season that was not
# seen: by this share at most, and by this multiple of what it strays from day to day. Both were
# chosen on Aarhus.
_SEASONAL_SHARE, _SEASON_OVER_DAY = 0.05, 3.0
# One snowy day must not stand for the year, so none counts for more than this many median days.
_WORST_DAY = 5
# With no thermometer, a day's air differs from the calibration's by this much more than is known:
# by the weather of each, and by as much again for that day's season, which lags behind its sun.
_UNFELT_K = np.sqrt(3) * WEATHER_K
# A calm fortnight says little of the other seasons. Through a year even a good sensor scatters by
# this multiple of its usual noise (Golden).
_YEAR_OVER_USUAL = 1.2
# More days are worth advising if they take this share off the RMSE.
_WORTHWHILE = 0.05
# A month is advised if it is this share as far from the logged days as any, and has some daylight.
_FAR_SHARE, _FEWEST_ROWS = 0.6, 14


def _days_away(seconds: Floats, rows: Samples) -> Floats:
    """From each of these times of the year to the nearest that the rows have seen."""
    apart = ((seconds // DAY_S)[:, np.newaxis] - np.unique(rows.seconds // DAY_S)) % YEAR_DAYS
    return np.asarray(np.minimum(apart, YEAR_DAYS - apart).min(axis=1))


def unseen_share(rows: Samples) -> float:
    """The share of the year that lies in seasons which these rows have not seen."""
    return float(np.mean(_days_away(np.arange(YEAR_DAYS) * DAY_S, rows) > _SEASON_DAYS))


def _totals(rows: Samples) -> Floats:
    totals = sum_by_day(rows.target, rows.days)
    return np.asarray(np.maximum(totals, _LEAST_TOTAL * np.median(totals[totals > 0])))


def _daily_share(errors: Floats, rows: Samples) -> float:
    """The RMS error of a day's total, as a share of it."""
    shares = np.abs(sum_by_day(errors, rows.days) / _totals(rows))
    return rms(np.minimum(shares, _WORST_DAY * np.median(shares)))


def _outliers(model: Model, dataset: Dataset) -> float:
    """What the spikes and brief shade that screening hid from the fit will add to the RMSE."""
    rows, screened = dataset.samples, ~dataset.sound
    day = np.unique(rows.days, return_inverse=True)[1]
    usual = (
        ~dataset.held_out & (np.bincount(day, screened) < _MOST_OUTLIERS * np.bincount(day))[day]
    )
    outliers = rows.take(usual & screened)
    errors = model.irradiance(outliers.matrix(model.names)) - outliers.target
    return float(np.sqrt(errors @ errors / max(usual.sum(), 1)))


def _scatter(residuals: Floats, rows: Samples, year: Samples) -> float:
    """The residuals' RMS, raised by its standard error from day to day.

    In dimmer light than the year's they understate it, so it is scaled up.
    """
    daily = sum_by_day(residuals**2 - np.mean(residuals**2), rows.days)
    mean_square = np.mean(residuals**2) + np.linalg.norm(daily) / len(residuals)
    brighter = rms(usual_noise(year.target)) / rms(usual_noise(rows.target))
    return float(np.sqrt(mean_square) * max(1.0, brighter))


def _sensitivities(physics: Physics, year: Samples) -> tuple[Floats, Floats]:
    """What each coefficient does to each reading in W/m², and to each day's total as a share."""
    design = physics.design(year)
    daily = np.column_stack([sum_by_day(column, year.days) for column in design.T])
    return design, daily / _totals(year)[:, np.newaxis]


def _seasonal(sensitivities: tuple[Floats, Floats], covariance: Floats) -> tuple[float, float]:
    """What that doubt in the coefficients does to a reading, and to a total."""
    reading, total = (np.sqrt(np.vecdot(x @ covariance, x).mean()) for x in sensitivities)
    return float(reading), float(total)


def year_error(
    model: Model,
    rows: Samples,
    residuals: Floats,
    physics: Physics | None,
    year: Samples,
    dataset: Dataset,
) -> YearError:
    """The scatter that cross-validation found, and what the seasons not yet seen may add.

    `residuals` are the model's on `rows`, each from a fit that left its day out. `year` is made up.
    """
    unseen = unseen_share(rows)
    scatter, daily = _scatter(residuals, rows, year), _daily_share(residuals, rows)
    scatter = float(np.hypot(scatter, _outliers(model, dataset)))
    scatter = max(scatter, np.sqrt(unseen) * _YEAR_OVER_USUAL * rms(usual_noise(year.target)))
    unknown = _SEASONAL_SHARE
    if physics:
        unknown = min(unknown, _SEASON_OVER_DAY * daily) * np.sqrt(1 - physics.support)
    seasonal = [(unknown * rms(year.target), unknown)]
    if physics:
        # Where a model parts from the physics in another season, nothing says which is right.
        apart = model.irradiance(year.matrix(model.names)) - year.target
        seasonal.append((rms(apart), _daily_share(apart, year)))
        seasonal.append(_seasonal(_sensitivities(physics, year), physics.covariance))
        if not physics.thermometer:
            unfelt = _UNFELT_K * physics.share_per_k
            seasonal.append((unfelt * rms(year.target), unfelt))
    of_reading, of_total = unseen * np.square(seasonal).sum(axis=0)
    rmse = np.sqrt(scatter**2 + of_reading)
    # Few days leave the scatter of their totals in doubt, hence Student's t.
    daily = np.sqrt(daily**2 + of_total) * t.ppf(0.975, max(len(np.unique(rows.days)) - 1, 2))
    found = YearError(round(float(rmse), 1), round(float(100 * daily), 1), "")
    return replace(found, advice=_advice(found, scatter, rows, physics, year))


def _advice(
    error: YearError, scatter: float, rows: Samples, physics: Physics | None, year: Samples
) -> str:
    if scatter >= (1 - _WORTHWHILE) * error.rmse:
        return (
            "More days would not lower this error much, since most of it is random scatter that "
            "occurs in every season."
        )
    months = year.days.astype("datetime64[M]").astype(int) % 12
    away = _days_away(year.seconds, rows)
    best = int(months[away.argmax()])
    if physics:
        # Of the months that are far from those days, the one that would teach it most.
        sensitivities = _sensitivities(physics, year)
        left = {
            int(month): _seasonal(sensitivities, physics.covariance_after(year.take(own)))[0]
            for month in np.unique(months[away > away.max() * _FAR_SHARE])
            if (own := months == month).sum() >= _FEWEST_ROWS
        }
        best = min(left, key=left.__getitem__, default=best)
    return (
        f"Two more weeks beside the reference in {calendar.month_name[best + 1]} would help most, "
        f"and a whole year would bring the RMSE to about {scatter:.0f} W/m²."
    )


def year_error_of_gain(
    physics: Physics, rows: Samples, gain_percent: float, advice: str
) -> YearError:
    """For the priors alone, with a gain that is known to ±`gain_percent` 19 times in 20."""
    year, gain = made_up_year(physics, rows), gain_percent / 100 / _DEVIATIONS_95
    seasonal, daily = _seasonal(_sensitivities(physics, year), physics.covariance)
    rmse = np.linalg.norm([rms(usual_noise(year.target)), seasonal, gain * rms(year.target)])
    percent = 100 * _DEVIATIONS_95 * np.hypot(daily, gain)
    return YearError(round(float(rmse), 1), round(float(percent), 1), advice)
