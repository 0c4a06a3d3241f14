"""The processor's state, and how its pins meet the circuit."""

import math
import random

from .world import World

# Assumed for the comparator: its output means nothing until it has had power this long.
_COMPARATOR_START_US = 150
_SUPPLY_V = 3.3
# An ADC's step, lowest and highest reading, and RMS noise, all in V.
_ADC = {"rp2": (3.3 / 4095, 0.0, 3.3, 1.2e-3), "esp32": (1e-3, 0.14, 3.1, 3e-3)}
# The RP2040 boots in 2021 and counts from 1970. The ESP32 boots at its epoch, 2000.
_BOOT_TIME = {"rp2": 1_609_459_200, "esp32": 946_684_800}
_EPOCH = {"rp2": 0, "esp32": 946_684_800}


class Chip:
    def __init__(self, world: World) -> None:
        self.world = world
        self.port: str = world.config["port"]
        self.epoch = _EPOCH[self.port]
        self.roles: dict[int, str] = {pin: role for role, pin in world.config["pins"].items()}
        self.registers: dict[int, int] = {}
        self.rtc_memory = b""
        self.rtc_offset_us = _BOOT_TIME[self.port] * 1_000_000 - world.now
        self.stuck_comparator: int | None = None
        """Set it to 0 or 1 to inject that fault."""
        self._comparator_ready: int | None = None
        random.seed(1)

    def reset(self, hard: bool) -> None:
        circuit = self.world.solve()
        circuit.converter_on = circuit.m1_on = False
        circuit.pwm_volts = 0.0
        self._comparator_ready = None
        self.world.alarms.clear()
        if hard and self.port == "rp2":
            self.rtc_offset_us = _BOOT_TIME[self.port] * 1_000_000 - self.world.now

    def calendar_us(self) -> int:
        return self.world.now + self.rtc_offset_us

    def drive(self, role: str, level: int) -> None:
        if role == "m1_gate":
            self.world.solve().m1_on = bool(level)
        elif role == "converter_shutdown":
            self.world.solve().converter_on = not level
        elif role == "comparator_power" and not level:
            self._comparator_ready = None
        elif role == "comparator_power" and self._comparator_ready is None:
            self._comparator_ready = self.world.now + _COMPARATOR_START_US

    def drive_pwm(self, role: str, duty: float) -> None:
        if role == "threshold_pwm":
            self.world.solve().pwm_volts = duty * _SUPPLY_V

    def sense(self, role: str) -> int:
        """A pin's level. The USB sense pin reads low, so that the firmware sleeps as in a field."""
        if role != "comparator_out":
            return 0
        if self.stuck_comparator is not None:
            return self.stuck_comparator
        if self._comparator_ready is None or self.world.now < self._comparator_ready:
            return 0
        circuit = self.world.solve()
        return int(circuit.volts > circuit.threshold)

    def wait_for(self, role: str, level: int, limit_us: int) -> bool:
        """Let time pass until the pin has this level, to the nearest µs."""
        world = self.world
        end = world.now + limit_us
        while self.sense(role) != level:
            if world.now >= end:
                return False
            circuit = world.solve()
            volts_per_us = circuit.net_current()[0] / circuit.capacitance / 1e6
            expected = (circuit.threshold - circuit.volts) / volts_per_us if volts_per_us else 0
            step = min(500, max(1, int(expected))) if expected > 0 else 500
            world.now += min(step, end - world.now)
        return True

    def convert(self, role: str) -> float:
        """One ADC reading, in V at the pin."""
        parts, circuit = self.world.config["parts"], self.world.solve()
        volts = 0.0
        if role == "panel_adc":
            volts = circuit.volts * parts["panel_divider"]
        elif role == "battery_adc":
            volts = circuit.battery_volts() * parts["battery_divider"]
        if self.world.config["ideal_adc"]:
            return volts
        step, lowest, highest, noise = _ADC[self.port]
        radius = math.sqrt(-2 * math.log(1 - random.random()))
        volts += noise * radius * math.cos(2 * math.pi * random.random())
        return max(lowest, min(highest, round(volts / step) * step))
