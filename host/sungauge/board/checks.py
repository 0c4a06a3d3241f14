"""Whether a board, as its file describes it, can work."""

import math
from typing import Any

from sunnode import units

from ..errors import SungaugeError
from ..settings import check_choice, check_number
from .chips import CHIPS
from .definition import SUPPLY_V, Board

# The extremes that a board must stand: a cloud edge's peak, and the coldest and hottest cells.
_PEAK_SUNS = 1.6
_COLD_K, _HOT_K = -45, 40
_DISCHARGE_MARGIN = 1.25
# Three fresh alkaline cells, and the most that three NiMH cells may be held at.
_FRESH_V, _NIMH_LIMIT_V = 4.85, 4.35

_CONSTANT_LIMITS = {
    "k": (0.5, 0.95),
    "ripple_v": (0.02, 0.3),
    "dark_v": (0.3, 2),
    "min_harvest_ma": (0, 200),
    "i_mpp_stc_ma": (1, 160),
} | dict.fromkeys((f"battery_{name}_v" for name in ("full", "resume", "low", "stop")), (0, 4.5))


def _require(holds: bool, problem: str) -> None:
    if not holds:
        raise SungaugeError(problem)


def check_pins(board: Board) -> None:
    chip, pins = CHIPS[board.chip], board.pins
    used: dict[int, str] = {}
    for role, pin in pins.items():
        about = f"{role} is pin {pin}"
        _require(
            isinstance(pin, int) and pin in chip.pins,
            f"{about}, which the {board.chip} lacks or needs itself; choose another",
        )
        _require(pin not in used, f"{about}, and so is {used.get(pin)}; give each its own")
        used[pin] = role
        if role.endswith("_adc"):
            choices = ", ".join(map(str, chip.adc))
            _require(pin in chip.adc, f"{about}, which has no usable ADC; use one of {choices}")
        else:
            _require(
                pin not in chip.input_only,
                f"{about}, a bare input with no driver or pull resistors; choose another",
            )
        if role in ("harvest", "m1_gate"):
            _require(
                pin not in chip.restless,
                f"{about}, which does not rest low during a reset; choose another",
            )
        if role in ("harvest", "usb_sense") and board.sleep == "deep":
            _require(
                pin in chip.awake_in_deep_sleep,
                f"{about}, which is off in deep sleep; choose one of the RTC pins",
            )
    if board.chip == "rp2040":
        sda, scl = pins["sda"], pins["scl"]
        _require(
            sda % 2 == 0 and (scl - sda) % 4 == 1,
            f"sda {sda} and scl {scl} are not one I2C bus; use an even pin and the next",
        )


def check_constants(board: Board, constants: dict[str, Any]) -> None:
    for name, value in constants.items():
        if name == "harvest":
            check_choice(name, value, ("comparator", "timed", "off"))
        else:
            check_number(name, value, *_CONSTANT_LIMITS.get(name, ()))
    _require(
        constants["battery_resume_v"] < constants["battery_full_v"],
        "battery_resume_v must be below battery_full_v; lower it",
    )
    if constants["harvest"] != "off":
        _require(
            board.battery["chemistry"] == "nimh",
            'alkaline cells must not be charged; set harvest = "off"',
        )
        _require(board.sleep != "latch", 'a latch cuts the harvest too; set harvest = "off"')
        _require(
            constants["battery_full_v"] < board.charge_limit_v <= _NIMH_LIMIT_V,
            f"the converter's own limit is {board.charge_limit_v:.2f} V; choose r_limit_top_ohm "
            f"to put it between battery_full_v and {_NIMH_LIMIT_V} V",
        )


def check_circuit(board: Board) -> None:
    panel, parts, constants = board.panel, board.parts, board.constants
    limit = CHIPS[board.chip].adc_limit_v
    _require(
        panel["v_mp"] < panel["v_oc"] and panel["i_mp"] < panel["i_sc"],
        "the panel's v_mp and i_mp must lie below v_oc and i_sc; check its data sheet",
    )
    cold_v = panel["v_oc"] + _COLD_K * panel["beta_voc"]
    for name, volts in (("panel", cold_v), ("battery", _FRESH_V)):
        _require(
            volts * board.divider(name) <= limit,
            f"the {name} can reach {volts:.2f} V, which puts {volts * board.divider(name):.2f} V "
            f"on an ADC that reads up to {limit} V; lower r_{name}_bottom_ohm",
        )
    _require(
        cold_v < SUPPLY_V,
        f"the cold panel reaches {cold_v:.2f} V, above the comparator's {SUPPLY_V} V supply; "
        "use a panel with fewer cells",
    )
    peak_a = _PEAK_SUNS * (panel["i_sc"] + _HOT_K * panel["alpha_sc"])
    low_v = constants["k"] * (panel["v_oc"] + _HOT_K * panel["beta_voc"]) - constants["ripple_v"]
    most_ohm = low_v / peak_a / _DISCHARGE_MARGIN - parts["r_switch_ohm"]
    _require(
        parts["r_cal_ohm"] <= most_ohm,
        f"r_cal_ohm is too large to outrun this panel's {peak_a * 1000:.0f} mA at a cloud edge; "
        f"use {math.floor(most_ohm * 10) / 10} Ω or less",
    )
    _require(
        peak_a <= units.MAX_COUNT * board.signals["i_mpp"],
        f"the panel's {peak_a * 1000:.0f} mA at a cloud edge is more than a record holds; "
        "use a smaller panel",
    )
    ripple = SUPPLY_V * board.hysteresis_share
    _require(
        0.02 <= ripple <= 0.3,
        f"r_sense_ohm and r_feedback_ohm give a ripple of {ripple:.3f} V; aim for 0.075 V",
    )
