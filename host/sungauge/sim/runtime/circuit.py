"""The harvester's analogue side. All that it knows is that C·dV/dt is the sum of the currents."""

import math

# Assumed figures for the converter, the comparator and three NiMH cells.
_CONVERTER_A = 0.35
_CONVERTER_MIN_V = 0.7
_CONVERTER_EFFICIENCY = 0.9
_LEAKAGE_OHM = 1e6
_BATTERY_COULOMBS = 2880.0
_BATTERY_CURVE = ((0.0, 3.0), (0.1, 3.6), (0.9, 3.95), (1.0, 4.3))
# The diode's curve is straight enough over this many volts.
_MAX_STEP_V = 0.02


class Circuit:
    def __init__(self, parts: dict[str, float]) -> None:
        self.capacitance = parts["c_in_f"]
        self.resistance = parts["r_cal_ohm"] + parts["r_switch_ohm"]
        self._filter_s = parts["threshold_filter_s"]
        # Photocurrent, saturation current, series resistance, shunt conductance, n·Ns·Vth.
        self.panel = [0.0, 1e-13, 1.0, 0.0, 0.1]
        self.volts = 0.0
        self.threshold = 0.0
        self.battery_level = 0.6
        self.pwm_volts = 0.0
        self.converter_on = False
        self.m1_on = False
        self._junction = 0.0

    def battery_volts(self) -> float:
        for (level, volts), (next_level, next_volts) in zip(_BATTERY_CURVE, _BATTERY_CURVE[1:]):  # noqa: RUF007
            if self.battery_level <= next_level:
                share = (self.battery_level - level) / (next_level - level)
                return volts + share * (next_volts - volts)
        return _BATTERY_CURVE[-1][1]

    def _converting(self) -> bool:
        return self.converter_on and self.volts > _CONVERTER_MIN_V

    def net_current(self) -> tuple[float, float]:
        """The current into the capacitor, and how fast it falls as the voltage rises."""
        light, dark, series, shunt, thermal = self.panel
        junction = self._junction
        while True:  # Newton's method on the voltage behind the series resistance
            diode = dark * math.exp(junction / thermal)
            current = light - diode + dark - junction * shunt
            slope = diode / thermal + shunt
            correction = (self.volts + current * series - junction) / (1 + slope * series)
            junction += correction
            if abs(correction) < 1e-4:
                break
        self._junction = junction
        current -= slope * correction
        load = 1 / _LEAKAGE_OHM + (1 / self.resistance if self.m1_on else 0)
        current -= self.volts * load + (_CONVERTER_A if self._converting() else 0)
        return current, slope / (1 + slope * series) + load

    def run(self, seconds: float) -> None:
        """Follow the exact solution of the linearised circuit, in short steps of voltage."""
        self.threshold += (self.pwm_volts - self.threshold) * -math.expm1(-seconds / self._filter_s)
        while seconds > 0:
            current, conductance = self.net_current()
            gap, time_constant = current / conductance, self.capacitance / conductance
            step = seconds
            if abs(gap) > _MAX_STEP_V:
                step = min(step, -time_constant * math.log(1 - _MAX_STEP_V / abs(gap)))
            elif abs(gap) > _MAX_STEP_V / 100:
                step = min(step, 3 * time_constant)
            if self.converter_on and not self._converting():
                return  # it hiccups at its lowest input, and holds the capacitor there
            if self.converter_on:
                watts = _CONVERTER_EFFICIENCY * _CONVERTER_A * self.volts
                self.battery_level += watts * step / self.battery_volts() / _BATTERY_COULOMBS
            self.volts -= gap * math.expm1(-step / time_constant)
            seconds -= step
