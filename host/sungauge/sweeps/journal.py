"""The record of finished runs, from which a sweep that was killed goes on.

It is JSON, a line for each run, under a line that says which grid and data they belong to, and
which release prepared the data's rows.
"""

import base64
import json
import math
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .. import __version__
from ..errors import SungaugeError
from ..files import read_bytes, write_atomically
from ..nn.activations import Array

FINISHED, DIVERGED, OVERFLOWS = "finished", "diverged", "overflows"

_FORMAT = {"format": "sungauge-sweep", "version": 1}

Key = tuple[int, int, int]
"""The round, the configuration's place in the grid, and the repeat, each from 0."""


@dataclass(frozen=True)
class Run:
    key: Key
    outcome: str
    """OVERFLOWS is for a network that would not fit the node's integers."""
    rmse: float
    """On the validation days. It is infinite unless the run FINISHED."""
    epochs: int
    parameters: Array
    """In float32; empty before the last round."""


def _line(run: Run) -> bytes:
    entry = {
        "key": run.key,
        "outcome": run.outcome,
        "rmse": run.rmse if run.outcome == FINISHED else None,
        "epochs": run.epochs,
        "parameters": base64.b64encode(run.parameters.astype("<f4").tobytes()).decode(),
    }
    return json.dumps(entry, separators=(",", ":")).encode() + b"\n"


def _run(entry: dict[str, Any]) -> Run:
    stage, place, repeat = map(int, entry["key"])
    rmse = float(entry["rmse"]) if entry["outcome"] == FINISHED else math.inf
    parameters = np.frombuffer(base64.b64decode(entry["parameters"], validate=True), "<f4")
    return Run((stage, place, repeat), entry["outcome"], rmse, int(entry["epochs"]), parameters)


class Journal:
    def __init__(self, path: Path, grid: str, data: str, restart: bool) -> None:
        """`grid` and `data` are fingerprints. With `restart`, earlier runs are thrown away."""
        self._path = path
        self._header = _FORMAT | {"grid": grid, "data": data, "release": __version__}
        self.other_rows = False
        """Whether the runs are another release's, on rows that differ from today's."""
        self.runs: dict[Key, Run] = {}
        self._torn = False
        if path.exists() and (content := read_bytes(path)) and not restart:
            first, *lines = content.split(b"\n")
            for line in lines:
                # A line that a kill or a power cut tore is a run to do again.
                with suppress(ValueError, KeyError, TypeError):
                    run = _run(json.loads(line))
                    self.runs[run.key] = run
            self._check(first)
            self._torn = not content.endswith(b"\n")
        if not self.runs:
            self._write()

    def _check(self, line: bytes) -> None:
        header: dict[str, Any] = {}
        with suppress(ValueError, TypeError):
            header = dict(json.loads(line))
        if any(header.get(name) != value for name, value in _FORMAT.items()):
            cause = "is not a record of runs that this sungauge can read"
        elif not self.runs:
            return
        elif header.get("grid") != self._header["grid"]:
            cause = "holds the runs of another grid, or of another --seed, --repeats or --halving"
        elif header.get("data") == self._header["data"]:
            return
        elif header.get("release") != __version__:
            self.other_rows = True
            return
        else:
            cause = "holds runs on other data, or on data read with other options"
        raise SungaugeError(
            f"{self._path} {cause}; give --out another name, or pass --restart to throw it away"
        )

    def _write(self) -> None:
        lines = b"".join(map(_line, self.runs.values())).decode()
        write_atomically(self._path, json.dumps(self._header) + "\n" + lines)
        self._torn = False

    def migrate(self, runs: Iterable[Run]) -> Path:
        """Keep only these runs, as runs on today's rows. Returns a copy of the file as it was."""
        copy = self._path.with_stem(f"{self._path.stem}-earlier")
        write_atomically(copy, read_bytes(self._path))
        self.runs = {run.key: run for run in runs}
        self._write()
        return copy

    def add(self, runs: Iterable[Run]) -> None:
        new = {run.key: run for run in runs}
        with self._path.open("ab") as file:
            file.write(b"\n" * self._torn + b"".join(map(_line, new.values())))
            file.flush()
            os.fsync(file.fileno())
        self.runs |= new
        self._torn = False
