"""A station's log.csv. Rows are only ever added, so a user's own columns and edits stay."""

import csv
import io
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sunnode import flags

from ..errors import SungaugeError
from ..files import read_bytes, write_atomically
from .records import Reading, iso
from .table import Table

FLAG_SEPARATOR = "|"


def _columns(signals: list[str]) -> list[str]:
    return ["time", "irradiance", *signals, "flags", "model", "node", "record"]


def _number(value: float | None) -> str:
    return "" if value is None else f"{value:.8f}".rstrip("0").removesuffix(".")


class LogFile:
    def __init__(self, path: Path, signals: list[str]) -> None:
        self._path = path
        self._header = _columns(signals)
        self._data = (",".join(self._header) + "\n").encode()
        self.rows = 0
        self.last_record: dict[str, int] = {}
        """The highest record number from each node."""
        if path.exists():
            self._data = read_bytes(path)
            self._read()

    def _read(self) -> None:
        text = self._data.decode("utf-8-sig", errors="replace")
        reader = csv.DictReader(io.StringIO(text, newline=""))
        try:
            if not set(self._header) <= set(reader.fieldnames or ()):
                raise ValueError("its columns have changed")
            self._header = list(reader.fieldnames or ())
            for row in reader:
                if any(row.values()):
                    node = row["node"]
                    self.last_record[node] = max(int(row["record"]), self.last_record.get(node, 0))
                    self.rows += 1
        except (csv.Error, ValueError, TypeError):
            raise SungaugeError(
                f"{self._path}, line {reader.line_num}: this is not as sungauge wrote it; "
                "rename the file and pull again, which writes it anew from the node's records"
            ) from None

    def extend(self, readings: dict[tuple[str, int], Reading]) -> int:
        """Add those readings, keyed by node and record number, that are new. Gives their count."""
        new = [key for key in readings if key[1] > self.last_record.get(key[0], -1)]
        out = io.StringIO()
        if not self._data.endswith((b"\n", b"\r")):
            out.write("\n")
        writer = csv.DictWriter(out, self._header, lineterminator="\n")
        for node, number in new:
            reading = readings[node, number]
            writer.writerow(
                {name: _number(value) for name, value in reading.signals.items()}
                | {
                    "time": iso(reading.time),
                    "irradiance": _number(reading.irradiance),
                    "flags": FLAG_SEPARATOR.join(reading.flags),
                    "model": reading.model or "",
                    "node": node,
                    "record": str(number),
                }
            )
        if new or not self._path.exists():
            write_atomically(self._path, self._data + out.getvalue().encode())
        self.rows += len(new)
        return len(new)


def flagged(table: Table, mask: int) -> NDArray[np.bool_]:
    """Which rows the node marked with any of these flags. Another logger's file has none."""
    if not table.has("flags"):
        return np.zeros(len(table.times), dtype=bool)
    return np.asarray(table.text("flags").str.contains("|".join(flags.names(mask))), dtype=bool)
