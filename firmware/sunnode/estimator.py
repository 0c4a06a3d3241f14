"""From signals to a record: the deployed model, else the one before it, else the data sheet."""

import os

from sunnode import flags, model, sun, units

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_PREVIOUS = "sungauge_model.old"


class Estimator:
    def __init__(
        self, settings: "dict[str, Any]", report: "Callable[[str, Exception], None]"
    ) -> None:
        self.signals: list[str] = [name for name, _ in settings["signals"]]
        self._steps = {name: units.step_size(code) for name, code in settings["signals"]}
        self._site = settings["site"]
        self._report = report
        self._paths = [path for path in (model.PATH, _PREVIOUS) if path in os.listdir()]
        self.failed = False
        self.model: model.Model | None = None
        self._load()

    def _load(self) -> None:
        self.model = None
        while self._paths and self.model is None:
            try:
                self.model = model.Model(self._paths[0], self.signals)
            except Exception as error:  # whatever is wrong with it, the raw signals still count
                self._give_up(error)

    def _give_up(self, error: Exception) -> None:
        self._report("model_error", error)
        self._paths.pop(0)
        self.failed = True

    def install(self, path: str) -> None:
        """Switch to the model at `path` if it passes its tests, keeping the one in use."""
        candidate = model.Model(path, self.signals)
        # Each rename is one step, and between the two the node would boot on the previous model.
        if self._paths[:1] == [model.PATH]:
            os.rename(model.PATH, _PREVIOUS)
        os.rename(path, model.PATH)
        self._paths = [model.PATH] + ([_PREVIOUS] if self._paths else [])
        self.model, self.failed = candidate, False

    def _round(self, values: dict[str, float]) -> None:
        """The model sees what the log holds, so the laptop can repeat its answer."""
        for name, value in values.items():
            values[name] = units.to_count(value, self._steps[name]) * self._steps[name]

    def record(
        self, time: int, values: dict[str, float], status: int, sensor: "Any"
    ) -> tuple[int, tuple[int, ...]]:
        """The id of the model used (0 for none), and flags, irradiance and signals in counts."""
        self._round(values)
        if values:
            sensor.derive(values)
            self._round(values)
        counts = tuple(
            units.to_count(values[name], self._steps[name]) if name in values else units.MISSING
            for name in self.signals
        )
        if units.MAX_COUNT in counts or -units.MAX_COUNT in counts:
            status |= flags.SATURATED
        used, estimate = 0, units.MISSING
        if units.MISSING not in counts:
            used, estimate, status = self._estimate(time, values, status, sensor)
        return used, (status | (flags.MODEL_ERROR if self.failed else 0), estimate) + counts

    def _estimate(
        self, time: int, values: dict[str, float], status: int, sensor: "Any"
    ) -> tuple[int, int, int]:
        while self.model and not (self.model.needs_sun and status & flags.CLOCK_UNSET):
            try:
                if self.model.needs_sun:
                    values.update(zip(sun.INPUTS, sun.inputs(time, *self._site)))
                estimate = self.model.estimate(values)
            except Exception as error:
                self._give_up(error)
                self._load()
                continue
            outside = flags.OUT_OF_RANGE if self.model.network.out_of_range else 0
            return self.model.id, estimate, status | outside
        rough = units.to_count(sensor.rough_irradiance(values), 1 / units.COUNTS_PER_W_M2)
        return 0, rough, status | flags.UNCALIBRATED
