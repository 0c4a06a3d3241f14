"""Board files: the pins, parts and constants that the firmware and the simulator share."""

import tomllib
from dataclasses import dataclass

from .errors import SungaugeError, suggest
from .resources import BOARDS


@dataclass(frozen=True)
class Board:
    port: str
    pins: dict[str, int]
    parts: dict[str, float]
    signals: dict[str, float]
    """The size of one count of each logged signal."""
    constants: dict[str, float]
    panel: dict[str, float]


def load_board(board: str, sensor: str) -> Board:
    """boards/BOARD-SENSOR/board.toml, with what boards/SENSOR.toml holds for all such boards."""
    sensors = sorted(path.stem for path in BOARDS.glob("*.toml"))
    if sensor not in sensors:
        raise SungaugeError(f"there is no board for sensor {sensor!r}; {suggest(sensor, sensors)}")
    boards = sorted(path.name.removesuffix(f"-{sensor}") for path in BOARDS.glob(f"*-{sensor}"))
    if board not in boards:
        raise SungaugeError(f"there is no board {board!r}; {suggest(board, boards)}")
    shared = tomllib.loads((BOARDS / f"{sensor}.toml").read_text("utf-8"))
    own = tomllib.loads((BOARDS / f"{board}-{sensor}" / "board.toml").read_text("utf-8"))
    return Board(
        own["port"], own["pins"], own["parts"], shared["signals"], shared[sensor], shared["panel"]
    )
