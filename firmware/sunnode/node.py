"""One wake of the node: measure, estimate, record."""

import json
import os

import micropython

from sunnode import block, flags, model, sun, units
from sunnode.clock import Clock
from sunnode.log import Log

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def _load(name: str) -> "Any":
    return __import__("sunnode." + name, None, None, ["__name__"])


class Node:
    def __init__(self) -> None:
        with open("settings.json") as file:
            self.settings: dict[str, Any] = json.load(file)
        settings = self.settings
        self.interval: int = settings["interval"]
        self.signals: list[str] = [name for name, _ in settings["signals"]]
        self.steps = [units.step_size(code) for _, code in settings["signals"]]
        self.errors: dict[str, str] = {}
        self.port = _load("ports." + settings["port"]).Port(settings["pins"])
        self.sensor = _load("sensors." + settings["sensor"]).Sensor(settings, self.port)
        layout = [(block.SIGNALS.index(name), code) for name, code in settings["signals"]]
        self.log = Log(self.interval, layout)
        self.clock = Clock(self.port, max(self.log.last_time + 1, settings["flashed_at"]))
        self.model: model.Model | None = None
        if model.PATH in os.listdir():
            try:
                self.model = model.Model(model.PATH, self.signals)
            except Exception as error:  # whatever is wrong with it, the raw signals still count
                self.errors["model_error"] = repr(error)
        self._due = 0
        self.schedule(self.clock.read()[0])

    def schedule(self, now: int) -> None:
        """Make the next record fall on the next whole multiple of the interval."""
        self._due = (now // self.interval + 1) * self.interval

    def read(self, now: int) -> tuple[int, tuple[int, ...]]:
        """Measure and estimate. Gives the id of the model used (0 for none) and the record."""
        try:
            values, status = self.sensor.measure()
        except Exception as error:  # a flagged record is worth more than a dead node
            self.errors["sensor_error"] = repr(error)
            values, status = {}, flags.SENSOR_ERROR
        if not self.clock.trusted:
            status |= flags.CLOCK_UNSET

        counts = []
        for name, step in zip(self.signals, self.steps):
            count = units.MISSING
            if name in values:
                count = units.to_count(values[name], step)
                # The model sees what the log holds, so the laptop can repeat its answer.
                values[name] = count * step
                if abs(count) == units.MAX_COUNT:
                    status |= flags.SATURATED
            counts.append(count)

        used, estimate = 0, units.MISSING
        if units.MISSING not in counts:
            used, estimate, estimate_flags = self._estimate(now, values)
            status |= estimate_flags
        return used, (status, estimate) + tuple(counts)

    def _estimate(self, now: int, values: dict[str, float]) -> tuple[int, int, int]:
        current = self.model
        if current is None or (current.needs_sun and not self.clock.trusted):
            rough = self.sensor.rough_irradiance(values)
            return 0, units.to_count(rough, 1 / units.COUNTS_PER_W_M2), flags.UNCALIBRATED
        if current.needs_sun:
            values.update(zip(sun.INPUTS, sun.inputs(now, *self.settings["site"])))
        estimate = current.estimate(values)
        return current.id, estimate, flags.OUT_OF_RANGE if current.network.out_of_range else 0

    def poll(self) -> int:
        """Take a record if one is due. Gives the milliseconds until the next."""
        now, millis = self.clock.read()
        if now >= self._due:
            used, record = self.read(now)
            # Ctrl-C must not come between a record and its bookkeeping. The laptop tries again.
            micropython.kbd_intr(-1)
            try:
                self.schedule(now)
                self.log.append(now, used, record)
                self.clock.save()
            finally:
                micropython.kbd_intr(3)
            now, millis = self.clock.read()
        return (self._due - now) * 1000 - millis
