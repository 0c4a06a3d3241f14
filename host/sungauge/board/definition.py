"""A board, and the figures that follow from its parts."""

from dataclasses import dataclass
from typing import Any

from .chips import CHIPS

SUPPLY_V = 3.3
# The MAX1797 stops when its FB pin reaches this.
_FEEDBACK_V = 1.245


@dataclass(frozen=True)
class Board:
    name: str
    module: str
    chip: str
    sleep: str
    pins: dict[str, int]
    parts: dict[str, float]
    battery: dict[str, Any]
    draw: dict[str, float]
    signals: dict[str, float]
    """The size of one count of each signal."""
    derived: list[str]
    """The signals that the node works out and does not store."""
    constants: dict[str, Any]
    panel: dict[str, float]

    @property
    def port(self) -> str:
        return CHIPS[self.chip].port

    def divider(self, name: str) -> float:
        """The share of the voltage that comes out of the `panel`, `battery` or `limit` divider."""
        return 1 / (1 + self.parts[f"r_{name}_top_ohm"] / self.parts[f"r_{name}_bottom_ohm"])

    def divider_siemens(self, name: str) -> float:
        return 1 / (self.parts[f"r_{name}_top_ohm"] + self.parts[f"r_{name}_bottom_ohm"])

    @property
    def hysteresis_share(self) -> float:
        return self.parts["r_sense_ohm"] / self.parts["r_feedback_ohm"]

    @property
    def charge_limit_v(self) -> float:
        """Where the converter stops by itself, whatever the processor does."""
        return _FEEDBACK_V / self.divider("limit")

    def firmware_parts(self) -> dict[str, float]:
        """The parts as the firmware needs to know them."""
        names = ("c_in_f", "r_cal_ohm", "r_switch_ohm", "adc_reference_v")
        return {name: self.parts[name] for name in names if name in self.parts} | {
            "panel_divider": self.divider("panel"),
            "panel_load_siemens": self.divider_siemens("panel"),
            "battery_divider": self.divider("battery"),
            "hysteresis_share": self.hysteresis_share,
        }
