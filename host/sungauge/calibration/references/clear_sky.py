"""Calibrating with no pyranometer: one gain, from the clear spells of the log."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import SungaugeError
from ...model.definition import Floats
from ...solar.esra import esra_ghi
from ...solar.sky import MAX_LIT_AT_NIGHT, clear_sky, day_numbers, lit_at_night, sun_cosines
from ...solar.spells import MIN_HOURS_A_DAY, clear_spells
from ...station import Station
from ...tables.table import Table
from ...timeseries.series import Series, minute_means
from ..dataset import Dataset, Samples, Sources, keep_rows
from ..inputs.windows import from_the_log
from ..recipe import Recipe
from ..result import ClearSky
from ..stages.choose import Choice
from ..stages.read import usable_rows
from ..stages.split import draw_test_days
from .light import LightSignal, dark_level
from .one_gain import Gains, fit_one_gain

MIN_DAYS = 3
# Each as a bound for about 19 cases in 20: the model sky with a usual turbidity for the month,
# and a cheap sensor's other response to the light of a cloudy sky or a low sun.
_SKY_PERCENT, _SENSOR_PERCENT = 6.0, 4.0
# At a third of the day's light, a proportional signal keeps its ratio to the model within these.
_DIM_RATIO = (0.7, 1.4)


def _daily_gains(light: Floats, samples: Samples) -> pd.Series:
    """Each day has one vote, since a day's rows share its haze."""
    sums = pd.DataFrame({"clear": samples.target, "light": light}).groupby(samples.days).sum()
    return sums["clear"] / sums["light"]


def _proportional(seconds: Floats, light: Floats, spells: pd.DataFrame, station: Station) -> bool:
    """A voltage is steady around noon as well, but it does not fall with the sun."""
    seconds, light = minute_means(seconds, light)
    rows = np.isin(day_numbers(seconds, station.longitude), spells["day"])
    clear = clear_sky(seconds[rows], station)
    share = clear / spells["clear"].quantile(0.9)
    dim = (share > 0.2) & (share < 0.5)
    if not dim.any():
        return bool(np.percentile(light, 10) < 0.6 * np.percentile(light, 90))
    ratio = np.percentile(light[rows][dim] / clear[dim], 75) / spells["ratio"].median()
    return bool(_DIM_RATIO[0] < ratio < _DIM_RATIO[1])


def _find_light(
    seconds: Floats, signals: dict[str, Floats], station: Station, log: Table
) -> tuple[LightSignal, pd.DataFrame]:
    cos_zenith = sun_cosines(seconds, station.geometry)["cos_zenith"]
    found, misplaced, bent = [], [], []
    for name, values in signals.items():
        dark = dark_level(values, cos_zenith)
        light = values - dark
        misplaced.append(lit_at_night(seconds, light, station) > MAX_LIT_AT_NIGHT)
        # A saturated top would pass for a steady noon.
        unclipped = np.where(light < 0.995 * light.max(), light, np.nan)
        spells = clear_spells(seconds, unclipped, station)
        if misplaced[-1] or spells.empty:
            continue
        if not _proportional(seconds, light, spells, station):
            bent.append(name)
            continue
        sensor = LightSignal.of(name, dark, values[cos_zenith > 0], spells["light"].max())
        found.append((sensor, spells))
    if all(misplaced):
        raise SungaugeError(
            f"{log.path}: the sensor is lit while the sun is down, so no clear sky can be matched; "
            "check the log's clock and time zone, and the station's latitude and longitude"
        )
    if len(bent) == len(signals):
        raise SungaugeError(
            f"{log.path}: {' and '.join(bent)} did not follow the clear sky in proportion; "
            "name a current with --signals, and check the tilt and azimuth in station.toml"
        )
    days = max((spells["day"].nunique() for _, spells in found), default=0)
    if days < MIN_DAYS:
        raise SungaugeError(
            f"{log.path}: too few clear periods ({days} of the {MIN_DAYS} days needed, each with "
            f"{MIN_HOURS_A_DAY:g} hours of cloudless sky and the sun over 15° high); log for "
            "longer, and check the tilt and azimuth in station.toml"
        )
    return max(found, key=lambda one: (one[1]["day"].nunique(), len(one[1])))


def calibrate(sources: Sources, recipe: Recipe) -> tuple[Dataset, Choice]:
    """The clear rows, with the model sky as their target, and the model that they give."""
    log, signals, station = sources.log, sources.signals, sources.station
    others = from_the_log(sources.deployed.names) if sources.deployed else []
    dropped: dict[str, int] = {}
    seconds, columns = usable_rows(sources, others, dropped)
    sensor, spells = _find_light(seconds, {name: columns[name] for name in signals}, station, log)
    times = spells["seconds"].to_numpy()
    faults = {
        "night": sun_cosines(seconds, station.geometry)["cos_zenith"] <= 0,
        "not in a clear spell": ~np.isin(seconds // 60, times // 60),
    }
    keep_rows(faults, dropped)
    inputs = {name: Series(seconds, values).at(times, 60) for name, values in columns.items()}
    for name in signals:  # a spell's first and last minutes may lie beside a gap
        inputs[name] = np.where(
            np.isnan(inputs[name]), np.interp(times, seconds, columns[name]), inputs[name]
        )
    inputs[sensor.signal] = spells["light"].to_numpy() + sensor.dark
    ceiling = esra_ghi(times, station) / clear_sky(times, replace(station, tilt=0.0))
    target = spells["clear"].to_numpy() * np.minimum(ceiling, 1)
    samples = Samples.at(times, inputs, target, station)

    gains = _daily_gains(spells["light"].to_numpy(), samples)
    scatter = 200 * gains.std(ddof=1) / gains.mean() / np.sqrt(len(gains))
    percent = float(np.ceil(np.sqrt(_SKY_PERCENT**2 + _SENSOR_PERCENT**2 + scatter**2)))
    hours = round(float(spells["hours"].sum()), 1)
    sentence = (
        f"With no pyranometer, {sensor.signal} was scaled to a model of the clear sky, over "
        f"{hours:.0f} clear hours on {len(gains)} days. Totals are uncertain by about "
        f"±{percent:.0f}%, and by more in smoke or dust; single readings at a low sun are worse. "
        "The scores show agreement with that model, not accuracy."
    )
    sources.notes.warn(sentence)
    held_out = np.isin(samples.days, draw_test_days(samples.days, recipe.seed))
    summary = ClearSky(percent, len(gains), hours, sentence)
    sound = np.ones(len(times), dtype=bool)
    dataset = Dataset(sources, samples, held_out, sound, dropped, clear_sky=summary)
    tested = pd.to_datetime(np.unique(samples.days[held_out]))
    by_days = Gains(
        lambda light: float(_daily_gains(light, samples).median()),
        lambda light: float(_daily_gains(light, samples).drop(tested).median()),
        percent,
    )
    return dataset, fit_one_gain(dataset, sensor, by_days, recipe)
