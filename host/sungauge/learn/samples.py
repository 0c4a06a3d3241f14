"""The rows to calibrate on: a log joined to its reference, with each dropped row counted."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sunnode import flags

from ..data.logfile import flagged
from ..data.table import Table
from ..data.times import unix_seconds
from ..errors import SungaugeError
from ..model.definition import Floats
from ..station import Station
from .features import solar_days, sun_inputs

TWILIGHT_W_M2 = 5.0
# Cloud edges reach about 1,600 W/m². A thermopile dips some tens below zero at night.
_POSSIBLE_W_M2 = (-100, 2500)


@dataclass(frozen=True)
class Samples:
    inputs: dict[str, Floats]
    target: Floats
    days: NDArray[np.datetime64]
    seconds: Floats

    def take(self, rows: NDArray[np.bool_] | NDArray[np.int64]) -> "Samples":
        inputs = {name: values[rows] for name, values in self.inputs.items()}
        return Samples(inputs, self.target[rows], self.days[rows], self.seconds[rows])

    def matrix(self, names: Sequence[str]) -> Floats:
        return np.column_stack([self.inputs[name] for name in names])


def gather(
    log: Table, signals: Sequence[str], target: Floats, station: Station
) -> tuple[Samples, dict[str, int]]:
    """The usable daylight rows in order of time, and how many were dropped for each reason.

    Night is left out of the scores as well, since its zeros would flatter them.
    """
    inputs = {
        name: log.numbers(name, "Name the sensor's columns with --signals.") for name in signals
    }
    unusable = {
        "flagged by the node": flagged(log, flags.BAD_SIGNALS | flags.CLOCK_UNSET),
        "a signal is missing": np.isnan(np.column_stack(list(inputs.values()))).any(axis=1),
        "no reference": np.isnan(target),
        "impossible reference": (target < _POSSIBLE_W_M2[0]) | (target > _POSSIBLE_W_M2[1]),
    }
    _check_unit(target[~np.isnan(target)])
    inputs |= sun_inputs(log.times, station.geometry)
    samples = Samples(
        inputs, target, solar_days(log.times, station.longitude), unix_seconds(log.times)
    )
    unusable["night"] = (inputs["cos_zenith"] <= 0) & (target < TWILIGHT_W_M2)

    keep = np.ones(len(target), dtype=bool)
    dropped: dict[str, int] = {}

    def drop(reason: str, rows: NDArray[np.bool_]) -> None:
        if count := int((rows & keep).sum()):
            dropped[reason] = count
        keep[rows] = False

    for reason, rows in unusable.items():
        drop(reason, np.asarray(rows))
    drop("repeated time", np.asarray(log.times.where(keep).duplicated()))
    lit_days = np.unique(samples.days[keep & (target >= TWILIGHT_W_M2)])
    drop("the reference is dark all day", ~np.isin(samples.days, lit_days))
    order = np.asarray(log.times.argsort(kind="stable"))
    return samples.take(order[keep[order]]), dropped


def _check_unit(target: Floats) -> None:
    if not len(target):
        return
    bright = np.percentile(target, 95)
    if target.max() < 4 * TWILIGHT_W_M2 or bright > _POSSIBLE_W_M2[1]:
        raise SungaugeError(
            f"the reference peaks at {target.max():g}, which is not daylight in W/m²; "
            "convert it, or name the right column with --target"
        )
