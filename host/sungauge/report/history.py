"""A station's readings over time, as the node logged them or as another model would have."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sunnode import flags

from ..calibration.inputs.cloud import read_cloud
from ..calibration.predict import estimate_rows
from ..errors import SungaugeError
from ..files import read_text
from ..model.comparison import kept_file
from ..model.definition import Model
from ..model.file import load_model
from ..model.inputs import signals_in
from ..nodelog.flags import flag_bits
from ..options import Files, LogOptions
from ..station import Station
from ..tables.daylight import no_sky_gives
from ..tables.table import Table, read_table
from .health import Health, node_rows

UNCALIBRATED, CLEAR_SKY, CALIBRATED, UNKNOWN = "uncalibrated", "clear-sky", "calibrated", "unknown"
"""What a reading can rest on: a data sheet, the clear-sky model, a reference, or no one knows."""
DISTANT = "distant"
"""Or the daily totals of a satellite or of another station."""

_MODEL_ID = re.compile(r"m[0-9a-f]{8}")
_HEADER_BYTES = 1000


@dataclass(frozen=True)
class History:
    rows: pd.DataFrame
    """The rows whose time can be trusted, in order of it and each time once.

    `irradiance` is NaN in a faulty row. `model` is an id or "", `basis` says what that rests on,
    and `row` is the place in `log`.
    """
    health: Health
    log: Table | None = None
    light: str = "irradiance"
    """A column of the log that follows the light."""
    models: dict[str, Model] = field(default_factory=dict)
    """Those of the rows' models whose files were found."""
    cautions: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """How a model's inputs were read."""


def stated(model: Model | None, *keys: str) -> float | None:
    """A figure from a model's account of its training, which an old or edited file may lack."""
    try:
        value: Any = model.training if model else {}
        for key in keys:
            value = next(r for r in value if r["kept"]) if key == "kept" else value[key]
        return float(value)
    except (KeyError, TypeError, ValueError, StopIteration):
        return None


def _is_empty(path: Path) -> bool:
    if not path.exists():
        return True
    return path.stat().st_size < _HEADER_BYTES and len(read_text(path).strip().splitlines()) < 2


def _deployed(ids: list[str], station: Station, cautions: list[str]) -> dict[str, Model]:
    models = {}
    for name in filter(_MODEL_ID.fullmatch, ids):
        if (path := kept_file(station, name)).exists():
            try:
                models[name] = load_model(path)
            except SungaugeError as error:  # the readings that it made are none the worse
                cautions.append(f"{error}.")
    return models


def _basis(name: str, models: dict[str, Model]) -> str:
    if name not in models:
        return UNKNOWN if name else UNCALIBRATED
    if models[name].training.get("published"):  # for another instrument of its kind
        return UNCALIBRATED
    if models[name].training.get("distant"):
        return DISTANT
    return CLEAR_SKY if models[name].training.get("clear_sky") else CALIBRATED


def load_history(
    station: Station, log: Files | None, model: Path | None, options: LogOptions
) -> History:
    """Read a log, by default the station's. With `model`, work out every estimate anew."""
    models = {loaded.id: loaded for loaded in map(load_model, [model] if model else [])}
    cloud = read_cloud(options)
    if cloud and not model:
        raise SungaugeError("cloud cover is an input of a model; name that with --model")
    if log is None and _is_empty(station.log_file):
        nothing = pd.DataFrame(
            {"irradiance": 0.0, "model": "", "basis": "", "flags": 0, "v_bat": 0.0},
            index=pd.DatetimeIndex([], tz="UTC", name="time"),
        )
        return History(nothing, Health(nothing.assign(stray=False, trusted=True), station, True))

    table = read_table(log or station.log_file, options.for_log)
    columns = [name for each in models.values() for name in signals_in(each.names)]
    rows, cautions, notes = node_rows(table, columns or ["irradiance"]), list[str](), list[str]()
    if model:
        [used] = models.values()
        anew = estimate_rows(used, table, cloud, station)
        values, names = anew["irradiance"].to_numpy(), anew["model"]
        rows["flags"] = rows["flags"] & ~flags.OUT_OF_RANGE | flag_bits(anew["flags"])
        cautions += anew.attrs["warnings"]
        notes = [note for note in anew.attrs["notes"] if note not in cautions]
        light = used.light or signals_in(used.names)[0]
    elif not table.has("irradiance"):
        raise SungaugeError(
            f"{table.path}: it has no column irradiance; "
            "pass --model FILE to work that out from its signals"
        )
    else:
        values = table.numbers("irradiance", unit="W/m²")
        names = table.text("model") if table.has("model") else pd.Series(UNKNOWN, range(len(rows)))
        models, light = _deployed(list(names.unique()), station, cautions), "irradiance"

    impossible = no_sky_gives(values)
    if impossible.any():
        cautions.append(
            f"Physically impossible readings were counted as gaps: {impossible.sum():,}."
        )
    faulty = impossible | (rows["flags"].to_numpy() & flags.BAD_SIGNALS > 0)
    ids = pd.Series(pd.Categorical(names), index=rows.index)
    readings = pd.DataFrame(
        {
            "irradiance": np.where(faulty, np.nan, values),
            "model": ids.array,
            "basis": pd.Categorical(ids.map(lambda name: _basis(name, models))),
            "row": np.arange(len(rows)),
        },
        index=rows.index,
    )[rows["trusted"].to_numpy()]
    readings = readings.iloc[np.lexsort((readings["irradiance"].isna(), readings.index.asi8))]
    health = Health(rows, station, table.has("flags"))
    readings = readings[~readings.index.duplicated()]
    return History(readings, health, table, light, models, cautions, notes)
