"""The solar harvester as an irradiance sensor (López-Lapeña and Pallas-Areny 2018)."""

import gc
from time import sleep_us

from sunnode import flags
from sunnode.drivers.power_stage import MAX_CHARGE_US, NoTriggerError, PowerStage, StalledError
from sunnode.sensors import harvester_math

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_TICK_US = 1e6 / 32768
_MIN_TICKS = 12
_MAX_TICKS = int(MAX_CHARGE_US / _TICK_US)
_CYCLES_PER_UPDATE = 8
_TIMED_CYCLES = 5
# In weak light the cycles are slow. A run of them is cut short to fit this time.
_RUN_US = 200_000
# V_oc has settled when it moves less than this in one wait.
_SETTLED_V = 0.002
_SETTLE_WAIT_US = 40_000
_SETTLE_WAITS = 50
# This far above the threshold, a comparator that reads low is broken.
_CLEARLY_ABOVE_V = 0.1


class Sensor:
    """Signals: i_mpp and i_25 in A, v_oc and v_bat in V."""

    def __init__(self, settings: "dict[str, Any]", port: "Any") -> None:
        self._constants: dict[str, float] = settings["harvester"]
        parts = settings["parts"]
        self._resistance: float = parts["r_cal_ohm"] + parts["r_switch_ohm"]
        self._stage = PowerStage(settings["pins"], parts, port)
        self._ticks = _MIN_TICKS
        self._battery_full = False

    def rough_irradiance(self, values: dict[str, float]) -> float:
        """W/m² from the panel's data sheet alone."""
        return values["i_25"] * 1e6 / self._constants["i_mpp_stc_ma"]

    def measure(self) -> tuple[dict[str, float], int]:
        """The signals that could be measured, and flags."""
        v_bat = self._stage.battery_volts()
        status = self._check_battery(v_bat)
        v_oc, settled = self._open_circuit_volts()
        if not settled:
            status |= flags.UNSETTLED
        if v_oc >= self._stage.panel_limit_v:
            status |= flags.SATURATED
        values = {"v_oc": v_oc, "v_bat": v_bat}
        try:
            i_mpp = self._current(v_oc) if v_oc >= self._constants["dark_v"] else 0.0
        except StalledError:
            return values, status | flags.STALLED
        except NoTriggerError:
            return values, status | flags.NO_TRIGGER
        finally:
            self._stage.rest()
        values["i_mpp"] = i_mpp
        values["i_25"] = harvester_math.current_at_25c(i_mpp, v_oc, self._constants)
        return values, status if i_mpp else status | flags.DARK

    def _check_battery(self, v_bat: float) -> int:
        if v_bat >= self._constants["battery_full_v"]:
            self._battery_full = True
        elif v_bat <= self._constants["battery_resume_v"]:
            self._battery_full = False
        if self._battery_full:
            return flags.BATTERY_FULL
        return flags.BATTERY_LOW if v_bat < self._constants["battery_low_v"] else 0

    def _open_circuit_volts(self) -> tuple[float, bool]:
        """The climb to V_oc slows as it goes, so no fixed wait suits every light level."""
        volts = self._stage.panel_volts()
        for _ in range(_SETTLE_WAITS):
            sleep_us(_SETTLE_WAIT_US)
            before, volts = volts, self._stage.panel_volts()
            if abs(volts - before) < _SETTLED_V:
                return volts, True
        return volts, False

    def _current(self, v_oc: float) -> float:
        """Hold the panel at K·V_oc, measure its current, and harvest for a few cycles."""
        threshold = self._constants["k"] * v_oc - self._constants["ripple_v"] / 2
        gc.collect()  # now, so that none falls inside a discharge
        try:
            self._stage.start(threshold, not self._battery_full)
            self._find_period()
            current = self._timed_cycles()
            self._harvest(self._cycles_that_fit(_CYCLES_PER_UPDATE))
        except NoTriggerError:
            if self._stage.panel_volts() > threshold + _CLEARLY_ABOVE_V:
                raise
            return 0.0  # too little light to lift the capacitor
        return current

    def _charge_us(self) -> int:
        return int((self._ticks + 1) * _TICK_US)

    def _cycles_that_fit(self, most: int) -> int:
        return max(1, min(most, _RUN_US // self._charge_us()))

    def _find_period(self) -> None:
        """The light has changed since the last wake: lengthen the charge from the shortest."""
        self._ticks = _MIN_TICKS
        for _ in range(6):
            if self._harvest(1) > self._constants["ripple_v"] / 2 or self._ticks == _MAX_TICKS:
                return

    def _harvest(self, cycles: int) -> float:
        """Run PFM cycles, then correct the charge time by Eq. 3. Gives their mean ripple."""
        charge_us, harvest = self._charge_us(), not self._battery_full
        done = [self._stage.cycle(charge_us, harvest) for _ in range(cycles)]
        ticks = round(sum(taken for taken, _ in done) / cycles / _TICK_US) - 1
        ripple = sum(volts for _, volts in done) / cycles
        target = self._constants["ripple_v"]
        # A ripple lost in the ADC's noise would ask for an endless charge.
        ticks = harvester_math.next_period(ticks, max(ripple, target / 8), target)
        self._ticks = max(_MIN_TICKS, min(_MAX_TICKS, ticks))
        return ripple

    def _timed_cycles(self) -> float:
        charge_us, count = self._charge_us(), self._cycles_that_fit(_TIMED_CYCLES)
        # The first is the pre-discharge: it leaves the capacitor where the others will end.
        cycles = [self._stage.timed_cycle(charge_us) for _ in range(1 + count)][1:]
        currents = sorted(
            harvester_math.mpp_current(low, high, charge, discharge, self._resistance)
            for low, high, charge, discharge in cycles
        )
        return currents[count // 2]
