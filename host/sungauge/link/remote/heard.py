"""heard.json: what a station's node last told the collector."""

import json
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from ...errors import SungaugeError
from ...files import PathLike, read_text, write_atomically
from ...nodelog.records import iso, model_name
from ...station import load_station
from .broker import uplink_of

_FILE_NAME = "heard.json"
_VERSION = 1


@dataclass(frozen=True)
class Heard:
    station: Path
    time: datetime | None = None
    """Of the node's last status, by its own clock. None if it has never been heard."""
    node: str | None = None
    model: str | None = None
    battery_v: float | None = None
    faults: list[str] = field(default_factory=list)

    @property
    def summary(self) -> str:
        if self.time is None:
            return "Not heard yet."
        battery = "no battery" if self.battery_v is None else f"battery {self.battery_v:.2f} V"
        faults = "faults: " + ", ".join(self.faults) if self.faults else "no faults"
        return f"Last heard {iso(self.time)}; {battery}; {faults}."


@dataclass
class Memory:
    visits: dict[str, int] = field(default_factory=dict)
    """The last visit's number for each node, by which a replay is known."""
    status: dict[str, Any] = field(default_factory=dict)

    def save(self, folder: Path) -> None:
        write_atomically(folder / _FILE_NAME, json.dumps({"version": _VERSION} | vars(self)))

    def heard(self, folder: Path) -> Heard:
        if not (status := self.status):
            return Heard(folder)
        model = model_name(status["model"]) if status["model"] else None
        time = datetime.fromtimestamp(status["time"], UTC)
        return Heard(folder, time, status["node"], model, status["battery"], status["faults"])


def recall(folder: Path) -> Memory:
    path = folder / _FILE_NAME
    if not path.exists():
        return Memory()
    try:
        kept = json.loads(read_text(path))
        if kept["version"] != _VERSION:
            raise SungaugeError(f"{path} comes from a later sungauge; upgrade sungauge")
        memory = Memory({node: int(n) for node, n in kept["visits"].items()}, kept["status"])
        memory.heard(folder)
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError):
        raise SungaugeError(f"{path} is damaged; remove it, which loses no records") from None
    return memory


def last_heard(station: PathLike = ".") -> Heard:
    """When `collect` last heard the station's node, with its battery and faults.

    Parameters
    ----------
    station
        The station's folder.
    """
    site = load_station(station)
    uplink_of(site)
    return recall(site.folder).heard(site.folder)
