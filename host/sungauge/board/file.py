"""Finding and reading a board file. docs/boards.md describes it."""

import math
from pathlib import Path
from typing import Any

from ..errors import SungaugeError, suggest
from ..resources import BOARDS
from ..settings import check_choice, check_names, check_number, reading_toml
from .checks import check_circuit, check_constants, check_pins
from .chips import CHIPS
from .definition import Board

_PINS = ("panel_adc", "battery_adc", "comparator_out", "harvest", "m1_gate", "sda", "scl")
_RESISTORS = ("sense", "feedback", "ladder", "pull", "limit_top", "limit_bottom", "battery_bottom")
_LIMITS: dict[str, dict[str, tuple[float, float]]] = {
    "pins": dict.fromkeys((*_PINS, "usb_sense", "zero_adc"), (0, 48)),
    "parts": {f"r_{name}_ohm": (1e3, 1e8) for name in _RESISTORS}
    | {
        "c_in_f": (1e-5, 1e-2),
        "r_cal_ohm": (1, 1e3),
        "r_switch_ohm": (0, 10),
        "r_panel_top_ohm": (0, 1e6),
        "r_panel_bottom_ohm": (1e3, math.inf),
        "r_battery_top_ohm": (0, 1e7),
        "adc_reference_v": (2, 3.6),
    },
    "draw": dict.fromkeys(("awake_ma", "light_sleep_ma", "off_ma"), (0, 500))
    | dict.fromkeys(("boot_s", "compute_s"), (0, 5))
    | {"converter_a": (0.1, 2), "converter_efficiency": (0.1, 1)},
    "panel": dict.fromkeys(("v_oc", "v_mp"), (0.5, 100))
    | dict.fromkeys(("i_sc", "i_mp"), (1e-4, 20))
    | {"alpha_sc": (0, 0.1), "beta_voc": (-1, 0)},
}
_TABLES = (*_LIMITS, "battery")


def board_path(board: str, sensor: str, folder: Path = Path()) -> Path:
    """A built-in board's file or, for a name that ends in .toml, that file in `folder`."""
    sensors = sorted(path.stem for path in BOARDS.glob("*.toml"))
    if sensor not in sensors:
        raise SungaugeError(f"there is no board for sensor {sensor!r}; {suggest(sensor, sensors)}")
    if board.lower().endswith(".toml"):
        return folder / board
    boards = sorted(path.name.removesuffix(f"-{sensor}") for path in BOARDS.glob(f"*-{sensor}"))
    if board not in boards:
        raise SungaugeError(f"there is no board {board!r}; {suggest(board, boards)}")
    return BOARDS / f"{board}-{sensor}" / "board.toml"


def load_board(board: str, sensor: str, folder: Path = Path()) -> Board:
    """The board's file over what boards/SENSOR.toml holds for all such boards, checked."""
    path = board_path(board, sensor, folder)
    with reading_toml(BOARDS / f"{sensor}.toml") as shared, reading_toml(path) as own:
        _check_tables(own, sensor)
        check_names(own.get(sensor, {}), shared[sensor], f"under [{sensor}]")
        found = Board(
            name=board,
            module=str(own.get("module", own["chip"])),
            chip=own["chip"],
            sleep=own["sleep"],
            pins=own["pins"],
            parts=own["parts"],
            battery=own["battery"],
            draw=own["draw"],
            signals=shared["signals"],
            derived=shared["derived"],
            constants=shared[sensor] | own.get(sensor, {}),
            panel=own.get("panel", shared["panel"]),
        )
        check_pins(found)
        check_constants(found, found.constants)
        check_circuit(found)
        return found


def _check_tables(own: dict[str, Any], sensor: str) -> None:
    needed = ("chip", "sleep", "pins", "parts", "battery", "draw")
    check_names(own, ("module", "chip", "sleep", sensor, *_TABLES), "to the file", needed)
    check_choice("chip", own["chip"], CHIPS)
    rp2040 = own["chip"] == "rp2040"
    deep = bool(CHIPS[own["chip"]].awake_in_deep_sleep)
    check_choice("sleep", own["sleep"], ["light"] + ["latch"] * rp2040 + ["deep"] * deep)
    for name in (*_TABLES, sensor):
        if not isinstance(own.get(name, {}), dict):
            raise SungaugeError(f"{name} must be a table; write [{name}] on a line of its own")
    optional = {"zero_adc"} | (set() if rp2040 else {"adc_reference_v"})
    optional |= {"off_ma", "boot_s"} if own["sleep"] == "light" else set()
    for table, limits in _LIMITS.items():
        if table in own:
            needs = [name for name in limits if name not in optional]
            check_names(own[table], limits, f"under [{table}]", needs)
            for name, value in own[table].items():
                check_number(name, value, *limits[name])
    names = ("chemistry", "capacity_mah")
    check_names(own["battery"], names, "under [battery]", names)
    check_choice("chemistry", own["battery"]["chemistry"], ("nimh", "alkaline"))
    check_number("capacity_mah", own["battery"]["capacity_mah"], 10, 1e5)
