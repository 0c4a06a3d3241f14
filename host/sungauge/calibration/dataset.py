"""The values that the stages hand on: the files that were read, then the rows to calibrate on."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from sunnode import sun

from ..align.pairs import Clock
from ..align.planes import Plane
from ..align.response import Response
from ..model.definition import Model
from ..notes import Notes
from ..solar.sky import day_numbers, sun_angles, sun_cosines
from ..station import Station
from ..tables.table import Irradiance, Table
from ..timeseries.series import Floats, Mask
from .inputs.cloud import Cloud
from .inputs.period import WHOLE_LOG, Period
from .result import ClearSky, Distant


@dataclass(frozen=True)
class Reference:
    """A table's column of true irradiance, and what the user says of it."""

    table: Table
    irradiance: Irradiance
    plane: Plane | None = None
    clock_offset: float | None = None
    distant: str | None = None
    """If it is not beside the sensor, a sentence that says how that is known."""
    beside: bool = False
    """Whether the user says that it is beside the sensor."""
    source: str = "elsewhere"
    """What a distant one is, if that is known: "satellite" or "weather model"."""
    credit: str | None = None


@dataclass(frozen=True)
class Sources:
    """What the first stage read."""

    station: Station
    log: Table
    reference: Reference | None
    """None if the clear sky stands in for it."""
    signals: tuple[str, ...]
    """The log's columns by which it is aligned and screened, and that the inputs are made from."""
    notes: Notes
    inputs: tuple[str, ...] = ()
    """What a model is fed: the signals, their window, the sun's named inputs, the cloud cover."""
    required: tuple[str, ...] = ()
    """A row that lacks one of these inputs is dropped."""
    cloud: Cloud | None = None
    deployed: Model | None = None
    """The model to compare with."""
    slow: bool = False
    """Whether the sensor lags behind the light, or the inputs reach into other rows."""
    period: Period = WHOLE_LOG


@dataclass(frozen=True)
class Samples:
    """Rows in order of time."""

    inputs: dict[str, Floats]
    target: Floats
    days: NDArray[np.datetime64]
    seconds: Floats

    @classmethod
    def at(
        cls, seconds: Floats, columns: dict[str, Floats], target: Floats, station: Station
    ) -> "Samples":
        days = day_numbers(seconds, station.longitude).astype("datetime64[D]")
        return cls(columns | sun_cosines(seconds, station.geometry), target, days, seconds)

    def take(self, rows: Mask | NDArray[np.int64]) -> "Samples":
        if rows.dtype == bool and rows.all():
            return self
        inputs = {name: values[rows] for name, values in self.inputs.items()}
        return Samples(inputs, self.target[rows], self.days[rows], self.seconds[rows])

    def thin(self, most: int) -> "Samples":
        """At most this many rows, evenly spread: more would cost time and add nothing."""
        rows = len(self.target)
        return self if rows <= most else self.take(np.linspace(0, rows - 1, most, dtype=np.int64))

    def column(self, name: str) -> Floats:
        """An input. The sun's angles follow from its cosines."""
        return sun_angles(self.inputs)[name] if name in sun.ANGLES else self.inputs[name]

    def matrix(self, names: Sequence[str]) -> Floats:
        return np.column_stack([self.column(name) for name in names])


@dataclass(frozen=True)
class Dataset:
    """Daylight rows beside their reference, with the test days marked."""

    sources: Sources
    samples: Samples
    held_out: Mask
    sound: Mask
    """The rows that screening kept."""
    dropped: dict[str, int]
    screened: dict[str, int] = field(default_factory=dict)
    clock: Clock | None = None
    clear_sky: ClearSky | None = None
    distant: Distant | None = None
    sun_is_right: bool = True
    mean_over_s: float = 0.0
    """The time over which the log was averaged to meet the reference."""
    in_blocks: bool = False
    """If set, the days were too few, and `samples.days` holds the starts of shorter stretches."""
    response: Response | None = None

    @property
    def training(self) -> Samples:
        """The sound rows of the days that are not held out."""
        return self.samples.take(self.sound & ~self.held_out)

    @property
    def signals(self) -> dict[str, Floats]:
        """With a slow sensor's lag undone, so that a cloud's edge does not pass for a fault."""
        columns = {name: self.samples.inputs[name] for name in self.sources.signals}
        if self.response:
            columns[self.response.signal] = self.response.quickened(self.samples.inputs)
        return columns


def keep_rows(faults: dict[str, Mask], tally: dict[str, int]) -> Mask:
    """The rows with no fault. Each of the others is counted once, for its first reason."""
    keep = np.ones(len(next(iter(faults.values()))), dtype=bool)
    for reason, rows in faults.items():
        if count := int((rows & keep).sum()):
            tally[reason] = tally.get(reason, 0) + count
        keep &= ~rows
    return keep


def why_dropped(dropped: dict[str, int]) -> str:
    """A second line for an error."""
    reasons = ", ".join(f"{reason}: {count}" for reason, count in dropped.items())
    return f"\nRows dropped: {reasons}." if reasons else ""
