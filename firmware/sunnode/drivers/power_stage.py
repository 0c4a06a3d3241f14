"""The harvester's pins: input capacitor, comparator, converter, and M1 with R_CAL."""

from time import sleep_us, ticks_add, ticks_diff, ticks_us

from machine import PWM, Pin, time_pulse_us

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# The longest that one charge may take. Dimmer light than fills it gives a smaller ripple.
MAX_CHARGE_US = 500_000
# The comparator is powered this far ahead of a discharge: 6 ticks of 32,768 Hz.
_WAKE_US = 183
_PWM_HZ = 100_000
_SUPPLY_V = 3.3
_SAMPLES = 8


class StalledError(Exception):
    """A discharge did not reach the threshold in time."""


class NoTriggerError(Exception):
    """The comparator did not see the capacitor above the threshold in time."""


class PowerStage:
    def __init__(self, pins: dict[str, int], parts: dict[str, float], port: "Any") -> None:
        self._shutdown = Pin(pins["converter_shutdown"], Pin.OUT, value=1)
        self._m1 = Pin(pins["m1_gate"], Pin.OUT, value=0)
        self._comparator_power = Pin(pins["comparator_power"], Pin.OUT, value=0)
        self._above = Pin(pins["comparator_out"], Pin.IN)
        self._threshold = PWM(Pin(pins["threshold_pwm"]), freq=_PWM_HZ, duty_u16=0)
        self._read_panel: Callable[[], int]
        self._read_battery: Callable[[], int]
        self._read_panel, volts = port.analog(pins["panel_adc"])
        self._panel_scale: float = volts / parts["panel_divider"]
        self._read_battery, volts = port.analog(pins["battery_adc"])
        self._battery_scale: float = volts / parts["battery_divider"]
        self.panel_limit_v: float = port.ADC_LIMIT_V / parts["panel_divider"]
        self._discharge_limit_us = int(3e6 * parts["r_cal_ohm"] * parts["c_in_f"])
        self._threshold_settle_us = int(8e6 * parts["threshold_filter_s"])
        self._charge_start = ticks_us()
        self._low = 0

    def rest(self) -> None:
        """Nothing draws on the panel, and nothing charges the battery."""
        self._m1.value(0)
        self._shutdown.value(1)
        self._comparator_power.value(0)
        self._threshold.duty_u16(0)

    def panel_volts(self) -> float:
        return sum(self._read_panel() for _ in range(_SAMPLES)) * self._panel_scale / _SAMPLES

    def battery_volts(self) -> float:
        return sum(self._read_battery() for _ in range(_SAMPLES)) * self._battery_scale / _SAMPLES

    def start(self, threshold_v: float, harvest: bool) -> None:
        """Set the voltage at which a discharge ends, and bring the capacitor down to it."""
        self._threshold.duty_u16(min(65535, int(threshold_v / _SUPPLY_V * 65535)))
        sleep_us(self._threshold_settle_us)
        self._charge_start = ticks_us()
        self.cycle(0, harvest)

    def cycle(self, charge_us: int, harvest: bool) -> tuple[int, float]:
        """Charge, then discharge into the battery or else through R_CAL.

        Gives the time that the charge really took, and the ripple in V.
        """
        start, low = self._charge_start, self._low
        high = self._charge(charge_us)
        switch, on = (self._shutdown, 0) if harvest else (self._m1, 1)
        above, limit = self._above.value, self._discharge_limit_us
        switch.value(on)
        began = ticks_us()
        # The converter can be done before time_pulse_us starts, which would then miss the edge.
        while above():
            if ticks_diff(ticks_us(), began) > limit:
                switch.value(1 - on)
                raise StalledError
        switch.value(1 - on)
        self._end_discharge(ticks_us())
        return ticks_diff(began, start), (high - low) * self._panel_scale

    def timed_cycle(self, charge_us: int) -> tuple[float, float, int, int]:
        """Charge, then discharge through R_CAL: V_low, V_high, charge and discharge in µs."""
        start, low = self._charge_start, self._low
        m1, above, limit = self._m1.value, self._above, self._discharge_limit_us
        high = self._charge(charge_us)
        # Both edges of M1 are stamped by the same two calls, so their delays cancel.
        m1(1)
        began = ticks_us()
        pulse = time_pulse_us(above, 1, limit)
        m1(0)
        ended = ticks_us()
        self._end_discharge(ended)
        if pulse == -1:
            raise StalledError
        if pulse < 0:
            raise NoTriggerError
        scale = self._panel_scale
        return low * scale, high * scale, ticks_diff(began, start), ticks_diff(ended, began)

    def _charge(self, charge_us: int) -> int:
        """Wait out the charge, and longer if the capacitor is still below the threshold."""
        while True:
            wait = ticks_diff(ticks_add(self._charge_start, charge_us - _WAKE_US), ticks_us())
            if wait > 0:
                sleep_us(wait)
            self._comparator_power.value(1)
            sleep_us(_WAKE_US)
            if self._above.value():
                return self._read_panel()
            self._comparator_power.value(0)
            if charge_us >= MAX_CHARGE_US:
                raise NoTriggerError
            charge_us = min(2 * (charge_us + _WAKE_US), MAX_CHARGE_US)

    def _end_discharge(self, ended: "Any") -> None:
        self._low = self._read_panel()
        self._charge_start = ended
        self._comparator_power.value(0)
