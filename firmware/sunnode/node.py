"""One wake of the node: measure, estimate, record."""

import json

import micropython

from sunnode import average, block, clock, faults, flags, store, sun
from sunnode.estimator import Estimator
from sunnode.log import Log

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# A sample this many seconds late still counts as on time.
_LATE_S = 2
_AIM_EARLY_MS = 1000
# With the sun 10° up, no weather leaves a panel dark.
_SUN_WELL_UP = 0.17


def load(name: str) -> "Any":
    return __import__("sunnode." + name, None, None, ["__name__"])


class Node:
    def __init__(self) -> None:
        # The settings lie inside the package, so that `flash` switches both in one step.
        text = store.read("sunnode/settings.json") or store.read("lib/sunnode/settings.json")
        self.settings: dict[str, Any] = json.loads(text)
        settings = self.settings
        self._interval: int = settings["interval"]
        self._step: int = settings["sample_interval"]
        self.port = load("ports." + settings["port"]).Port(settings["pins"])
        head, _, blocks = self.port.unpack().partition(b"\n")
        last_flags, partial, due, lead_ms = json.loads(head) if head else (0, None, 0, 0)
        self._flags: int = last_flags
        self.due: int = due
        self.lead_ms: int = lead_ms
        """How much sooner to end a deep sleep, to make up for the error of its timer."""
        self._average = average.unpack(partial) if partial else None

        signals = settings["signals"]
        self._stored = [k for k, (name, _) in enumerate(signals) if name not in settings["derived"]]
        layout = [(block.SIGNALS.index(signals[k][0]), signals[k][1]) for k in self._stored]
        self.log = Log(settings, layout, blocks)
        self.clock = clock.Clock(self.port, max(self.log.last_time + 1, settings["flashed_at"]))
        self.errors: dict[str, str] = {}
        self.sensor: Any = None
        self.log.may_write = True
        self._prepare()
        self.estimator = Estimator(settings, self.report)
        self._note_boot()
        self._take_up_schedule()

    def _take_up_schedule(self) -> None:
        """A wake from sleep may come after the time that it was for. That sample is still due."""
        now, millis = self.clock.read()
        if not self._woke():
            self.schedule(now)
        elif not 0 < self.due <= now + 2 * self._step:
            last = self.log.last_time
            self.schedule(max(now - self._step // 2, last if last <= now else 0))
        elif self.clock.source == "ds3231" and not self.port.plugged():
            early = (self.due - now) * 1000 - millis
            most = 150 * self._step
            self.lead_ms = max(-most, min(most, self.lead_ms + _AIM_EARLY_MS - early))

    def _woke(self) -> bool:
        latched = self.settings["sleep"] == "latch" and not self.clock.was
        return not self.clock.lost and (latched or self.clock.was == clock.ASLEEP)

    def _note_boot(self) -> None:
        now = self.clock.read()
        if self.clock.was == clock.WORKING:
            self.log.event("watchdog", now)
            self.report("watchdog", RuntimeError("a wake did not end"))
        if self.clock.lost:
            self.log.event("time_lost", now)
        elif self.clock.was != clock.WORKING and not self._woke():
            self.log.event("restart", now)

    def report(self, kind: str, error: Exception) -> None:
        self.errors[kind] = repr(error)
        if self.log.may_write:
            faults.note(self.clock.read()[0], f"{kind}: {self.errors[kind]}")

    def _prepare(self) -> None:
        """Make the sensor if there is none yet, and learn whether the battery can last a write."""
        try:
            if self.sensor is None:
                module = load("sensors." + self.settings["sensor"])
                self.sensor = module.Sensor(self.settings, self.port)
            self.log.may_write = self.sensor.battery_can_write() or self.port.plugged()
        except Exception as error:
            self.report("sensor_error", error)

    def flush(self) -> None:
        """Write what waits, if the battery or a cable can power it."""
        self.log.may_write = self.log.may_write or self.port.plugged()
        self.log.flush()

    def luggage(self) -> bytes:
        """What must outlive a deep sleep."""
        state = (
            self._flags,
            self._average.pack() if self._average else None,
            self.due,
            self.lead_ms,
        )
        return json.dumps(state).encode() + b"\n" + self.log.waiting()

    def schedule(self, now: int) -> None:
        """Make the next sample fall on its grid, which is even about each record's time."""
        phase = (self._step - self._interval) // 2
        self.due = ((now - phase) // self._step + 1) * self._step + phase

    def set_time(self, seconds: int, millis: int) -> None:
        """The event is written first: without it, the records before could not be placed."""
        name = "clock_set" if self.clock.trusted else "time_found"
        before = self.clock.read()
        self.log.event(name, before, (seconds, millis))
        now = self.clock.read()
        millis += (now[0] - before[0]) * 1000 + now[1] - before[1]
        self.clock.set(seconds + millis // 1000, millis % 1000)
        self._after_jump(seconds - before[0])

    def _after_jump(self, seconds: int) -> None:
        """A small step of the clock neither skips a sample nor takes one twice."""
        if abs(seconds) >= self._step:
            self._average = None
            self.schedule(self.clock.read()[0])

    def measure(self, now: int) -> tuple[dict[str, float], int]:
        self._prepare()
        values: dict[str, float] = {}
        status = flags.SENSOR_ERROR
        if self.sensor is not None:
            try:
                values, status = self.sensor.measure(self._flags)
                self.errors.pop("sensor_error", "")
            except Exception as error:  # a flagged record is worth more than a dead node
                self.report("sensor_error", error)
        self._flags = status
        if not self.clock.trusted:
            return values, status | flags.CLOCK_UNSET
        if status & flags.DARK and sun.direction(now, *self.settings["site"][:2])[2] > _SUN_WELL_UP:
            values.pop("i_mpp", 0)
            status ^= flags.DARK | flags.NO_PANEL
        return values, status

    def _record(self, time: int, values: dict[str, float], status: int) -> None:
        used, record = self.estimator.record(time, values, status, self.sensor)
        self.log.append(time, used, record[:2] + tuple(record[2 + k] for k in self._stored))

    def _collect(self, time: int, values: dict[str, float], status: int) -> None:
        interval, step = self._interval, self._step
        centre = (time + interval // 2) // interval * interval
        if self._average and self._average.time != centre:
            self._finish_average(self._average)
        self._average = self._average or average.Average(centre)
        self._average.add(values, status)
        if time + step + interval // 2 >= centre + interval:
            self._finish_average(self._average)

    def _finish_average(self, mean: average.Average) -> None:
        self._average = None
        self._record(mean.time, *mean.result(self._interval // self._step))

    def correct_clock(self) -> tuple[int, int]:
        before = self.clock.read()
        found = self.clock.correct()
        after = self.clock.read()
        if found:
            self.log.event("time_found", before, after)
        self._after_jump(after[0] - before[0])
        return after

    def poll(self) -> int:
        """Take a sample if one is due. Gives the milliseconds until the next."""
        now, millis = self.clock.read()
        if now >= self.due:
            now, millis = self.correct_clock()
        if now >= self.due:
            self.port.feed()  # so that a hang ends a known time after the stamp
            self.clock.save(clock.WORKING)
            values, status = self.measure(now)
            # Ctrl-C must not come between a record and its bookkeeping. The laptop tries again.
            micropython.kbd_intr(-1)
            try:
                self.schedule(now)
                slot = self.due - self._step
                time = slot if now - slot <= _LATE_S else now
                if self._step == self._interval:
                    self._record(time, values, status)
                else:
                    self._collect(time, values, status)
                self.clock.save(clock.IDLE)
            finally:
                micropython.kbd_intr(3)
            now, millis = self.clock.read()
        return (self.due - now) * 1000 - millis
