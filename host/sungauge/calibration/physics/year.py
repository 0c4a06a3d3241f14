"""A made-up year at a station: its suns, under all kinds of sky and in each season's air."""

from dataclasses import replace

import numpy as np

from ...nn.network import rms
from ...solar.sky import DAY_S
from ...station import Station
from ..dataset import Samples
from .response import Physics
from .seasons import WEATHER_K, YEAR_DAYS, season_k
from .terms import ClearLight

# Every other day, and a step that does not divide a day, so that the rows fall at all its times.
_EVERY_DAYS, _STEP_S = 2, 2833
# The sun shines for half of the time, with more clear and overcast days than mixed ones.
_SUNSHINE_BETA = 0.5
# As shares of the clear sky's light on level ground: what an overcast passes, and what the clouds
# beside the sun can add.
_OVERCAST, _BRIGHT_CLOUD = (0.05, 0.5), 0.3
# Haze and the distance of the sun, as factors of the beam.
_HAZE = (0.8, 1.15)


def made_up_light(station: Station, seed: int = 0) -> Samples:
    """Daylight rows through 1970, whose target is the W/m² that a flat sensor would read."""
    rng = np.random.default_rng(seed)
    seconds = np.arange(rng.uniform(0, _STEP_S), int(YEAR_DAYS) * DAY_S, _STEP_S)
    rows = Samples.at(seconds, {}, seconds, station)
    rows = rows.take((rows.inputs["cos_zenith"] > 0) & (rows.days.astype(int) % _EVERY_DAYS == 0))
    sky, day = ClearLight.at(rows.inputs, station), np.unique(rows.days, return_inverse=True)[1]

    sunshine = rng.beta(_SUNSHINE_BETA, _SUNSHINE_BETA, day.max() + 1)[day]
    # The sun is out or hidden for most of the time, and behind a cloud's edge for the rest.
    beam = np.clip(0.5 + 4 * (sunshine - rng.uniform(-0.1, 1.1, len(day))), 0, 1)
    cloud = rng.uniform(*_OVERCAST, day.max() + 1)[day] * rng.uniform(0.6, 1.4, len(day))
    beside = (1 - sunshine) * rng.uniform(0, _BRIGHT_CLOUD, len(day))
    sunny = sky.beam * sky.through_glass() * rng.uniform(*_HAZE, len(day)) + sky.diffuse
    return replace(
        rows, target=beam * (sunny + beside * sky.level) + (1 - beam) * cloud * sky.level
    )


def made_up_year(physics: Physics, seen: Samples, seed: int = 0, weather: float = 1.0) -> Samples:
    """The sensor's signals in that year, with the physical model's estimate as the target.

    Other signals are those of a `seen` row with about as much light. `weather` widens the scatter
    of the temperature.
    """
    rng, rows = np.random.default_rng(seed), made_up_light(physics.station, seed)
    signal, order = rows.target / physics.scale, np.argsort(seen.inputs[physics.light])
    alike = order[np.searchsorted(seen.inputs[physics.light][order][:-1], signal)]
    inputs = {name: values[alike] for name, values in seen.inputs.items()}
    inputs |= rows.inputs | {physics.light: signal}
    if physics.thermometer:
        latitude = physics.station.latitude
        warming = season_k(rows.seconds, latitude) - season_k(seen.seconds, latitude).mean()
        warming += rng.normal(0, weather * WEATHER_K, len(signal))
        inputs[physics.thermometer.signal] = physics.thermometer.reading(rows.target, warming)
    rows = replace(rows, inputs=inputs)
    return replace(rows, target=physics.irradiance(rows))


def correction(physics: Physics, year: Samples) -> float:
    """How far a made-up year's estimates are from any one scale factor's, as a share of them."""
    signal = year.inputs[physics.light]
    scaled = signal * (signal @ year.target) / (signal @ signal)
    return rms(year.target - scaled) / rms(year.target)
