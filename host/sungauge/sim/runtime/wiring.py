"""How the processor's pins meet the circuit. An emulated processor can be wired up here too."""

from .i2c_chips import DS3231, MCP4551
from .world import World

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_FLOATING_V = 0.6


class Wiring:
    """A role's name in `world.broken` cuts its wire."""

    def __init__(self, world: World) -> None:
        self._world = world
        self.roles: dict[int, str] = {pin: role for role, pin in world.config["pins"].items()}
        self.potentiometer = MCP4551(world)
        self.clock = DS3231(world) if world.config["ds3231"] else None

    def drive(self, role: str, level: int, moment: int) -> None:
        circuit = self._world.solve_to(moment)
        on = bool(level) and role not in self._world.broken
        if role == "m1_gate":
            circuit.m1_on = on
        elif role == "harvest":
            circuit.above()
            circuit.harvest = on

    def comparator(self, moment: int) -> int | None:
        """Its output; None if nothing drives the pin."""
        broken = self._world.broken
        if broken:
            if "comparator_out" in broken:
                return None
            if "comparator_high" in broken or "comparator_low" in broken:
                return int("comparator_high" in broken)
        return int(self._world.solve_to(moment).above())

    def pin_volts(self, role: str) -> float:
        circuit = self._world.solve()
        if role in self._world.broken:
            return _FLOATING_V if role == "zero_adc" else 0.0
        if role not in ("panel_adc", "battery_adc"):
            return 0.0
        name = role[:-4]
        top, bottom = circuit.parts[f"r_{name}_top_ohm"], circuit.parts[f"r_{name}_bottom_ohm"]
        volts = circuit.volts if name == "panel" else circuit.battery_volts()
        return float(volts * bottom / (top + bottom))

    def chip_at(self, address: int) -> "Any":
        """The chip that acknowledges this address, if any."""
        name, chip = {0x2E: ("mcp4551", self.potentiometer), 0x68: ("ds3231", self.clock)}.get(
            address, ("", None)
        )
        return None if name in self._world.broken else chip
