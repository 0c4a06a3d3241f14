"""A station: a folder with station.toml, which says where a node stands and how it logs."""

import math
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from .board import Board, load_board
from .errors import SungaugeError, suggest
from .files import PathLike, read_text, write_atomically

FILE_NAME = "station.toml"
DEFAULT_INTERVAL = 300

_VERSION = 1
_TABLES = {
    "site": ("latitude", "longitude", "elevation", "timezone"),
    "panel": ("tilt", "azimuth"),
    "node": ("board", "sensor", "interval"),
}
_RANGES = {
    "latitude": (-90, 90),
    "longitude": (-180, 180),
    "elevation": (-500, 9000),
    "tilt": (0, 90),
    "azimuth": (0, 360),
    "interval": (1, 86400),
    "k": (0.5, 0.95),
    "ripple_v": (0.02, 0.3),
    "dark_v": (0.3, 2),
    "i_mpp_stc_ma": (1, 160),
    "battery_full_v": (1, 4.5),
    "battery_resume_v": (1, 4.5),
    "battery_low_v": (0, 4.5),
}

_TEMPLATE = """\
# A sungauge station. After a change, run `sungauge flash` to bring it to the node.
version = {version}

[site]
# Degrees; north and east are positive.
latitude = {s.latitude}
longitude = {s.longitude}
# Metres above sea level.
elevation = {s.elevation}
# For the times that `status` and `watch` show. Files are always written in UTC.
timezone = "{s.timezone}"

[panel]
# Degrees from level.
tilt = {s.tilt}
# The way it faces: 0 is north, 90 east, 180 south.
azimuth = {s.azimuth}

[node]
# pico or esp32
board = "{s.board}"
sensor = "{s.sensor}"
# Seconds between records.
interval = {s.interval}

# The board's constants. Remove a line's # to change it.
[{s.sensor}]
{constants}
"""


def find_zone(name: Any) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, TypeError, OSError):
        raise SungaugeError(
            f"timezone {name!r} is unknown; use a name such as UTC or Europe/Madrid"
        ) from None


def _check_number(name: str, value: Any) -> None:
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        raise SungaugeError(f"{name} is {value!r}; give a number, without quotes or a unit")
    low, high = _RANGES.get(name, (-math.inf, math.inf))
    if not low <= value <= high:
        raise SungaugeError(f"{name} is {value}; give a value from {low} to {high}")


def _check_names(names: Iterable[str], known: Iterable[str], where: str) -> None:
    for name in names:
        if name not in known:
            raise SungaugeError(f"unknown setting {name!r} {where}; {suggest(name, known)}")


@dataclass(frozen=True)
class Station:
    """The checked contents of a station.toml."""

    folder: Path
    latitude: float
    longitude: float
    elevation: float = 0.0
    timezone: str = "UTC"
    tilt: float = 0.0
    azimuth: float = 180.0
    board: str = "pico"
    sensor: str = "harvester"
    interval: int = DEFAULT_INTERVAL
    overrides: dict[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in ("latitude", "longitude", "elevation", "tilt", "azimuth", "interval"):
            _check_number(name, getattr(self, name))
        if not isinstance(self.interval, int):
            raise SungaugeError(f"interval is {self.interval}; give whole seconds")
        find_zone(self.timezone)
        _check_names(self.overrides, self.hardware.constants, f"in [{self.sensor}]")
        for name, value in self.overrides.items():
            _check_number(name, value)
        constants = self.constants
        if constants["battery_resume_v"] >= constants["battery_full_v"]:
            raise SungaugeError("battery_resume_v must be below battery_full_v; lower it")

    @property
    def hardware(self) -> Board:
        return load_board(str(self.board), str(self.sensor))

    @property
    def constants(self) -> dict[str, float]:
        return self.hardware.constants | self.overrides

    @property
    def geometry(self) -> tuple[float, float, float, float]:
        """Latitude, longitude, tilt and azimuth: all that the sun's inputs depend on."""
        return self.latitude, self.longitude, self.tilt, self.azimuth

    @property
    def settings_file(self) -> Path:
        return self.folder / FILE_NAME

    @property
    def log_file(self) -> Path:
        return self.folder / "log.csv"


def load_station(folder: PathLike) -> Station:
    path = Path(folder) / FILE_NAME
    if not path.is_file():
        raise SungaugeError(
            f"{path} does not exist; pass --station DIR, "
            "or make a station with `sungauge init DIR --lat N --lon E`"
        )
    text = read_text(path)
    try:
        return _parse(Path(folder), tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise SungaugeError(
            f'{path}: {error}; write a setting as name = 1.5 or name = "text"'
        ) from None
    except SungaugeError as error:
        raise SungaugeError(f"{path}: {error}") from None


def find_station(folder: PathLike | None) -> Station | None:
    """The station in `folder`; with no folder, the one in the current folder if there is one."""
    if folder is None:
        return load_station(".") if Path(FILE_NAME).is_file() else None
    return load_station(folder)


def _parse(folder: Path, document: dict[str, Any]) -> Station:
    version = document.pop("version", _VERSION)
    if version != _VERSION:
        raise SungaugeError(f"version {version!r} is unknown to this sungauge; upgrade sungauge")
    for name, table in document.items():
        if not isinstance(table, dict):
            raise SungaugeError(f"setting {name!r} stands outside any table; move it under one")
    settings: dict[str, Any] = {}
    for name, known in _TABLES.items():
        _check_names(document.get(name, {}), known, f"in [{name}]")
        settings |= document.get(name, {})
    sensor = str(settings.get("sensor", Station.sensor))
    load_board(str(settings.get("board", Station.board)), sensor)
    _check_names(document, [*_TABLES, sensor], "as a table's name")
    for name in ("latitude", "longitude"):
        if name not in settings:
            raise SungaugeError(f"{name} is missing; add it under [site]")
    return Station(folder, **settings, overrides=document.get(sensor, {}))


def init(
    folder: PathLike,
    lat: float,
    lon: float,
    *,
    elevation: float = 0.0,
    tilt: float = 0.0,
    azimuth: float = 180.0,
    timezone: str = "UTC",
    board: str = "pico",
    sensor: str = "harvester",
    interval: int = DEFAULT_INTERVAL,
) -> Station:
    """Write a commented `folder/station.toml`. An existing one is never replaced.

    Angles are in degrees, with north and east positive and azimuth 180 facing south.
    `elevation` is in metres and `interval` in seconds.
    """
    station = Station(
        Path(folder), lat, lon, elevation, timezone, tilt, azimuth, board, sensor, interval
    )
    if station.settings_file.exists():
        raise SungaugeError(f"{station.settings_file} exists; edit it, or choose another folder")
    constants = "\n".join(f"# {name} = {value}" for name, value in station.constants.items())
    text = _TEMPLATE.format(version=_VERSION, s=station, constants=constants)
    write_atomically(station.settings_file, text)
    return station
