"""Writes schematic.svg, parts.md and power-stage.cir beside each board file.

With no arguments it does the built-in boards; or name a board file of your own.
"""

import sys
from pathlib import Path

from parts import netlist, parts_list
from schematic import schematic
from sungauge.board import board_path, load_board
from sungauge.resources import BOARDS

SENSOR = "harvester"


def draw(name: str, folder: Path | None = None) -> None:
    board = load_board(name, SENSOR)
    folder = folder or board_path(name, SENSOR).parent
    (folder / "schematic.svg").write_bytes(schematic(board))
    (folder / "parts.md").write_bytes(parts_list(board).encode())
    if board.constants["harvest"] != "off":
        (folder / "power-stage.cir").write_bytes(netlist(board).encode())


if __name__ == "__main__":
    built_in = [path.name.removesuffix(f"-{SENSOR}") for path in BOARDS.glob(f"*-{SENSOR}")]
    for argument in sys.argv[1:] or built_in:
        draw(argument)
