"""`predict`: what a node with this model would have logged."""

from pathlib import Path

import numpy as np
import pandas as pd

from sunnode import flags

from ..data.logfile import FLAG_SEPARATOR, flagged
from ..data.table import read_table, write_table
from ..errors import SungaugeError
from ..files import PathLike, refuse_to_overwrite
from ..model.file import load_model
from ..model.quantize import quantize
from ..station import find_station
from .features import sun_inputs


def predict(
    model: PathLike,
    log: PathLike | None = None,
    *,
    out: PathLike | None = None,
    station: PathLike | None = None,
    log_timezone: str | None = None,
) -> pd.DataFrame:
    """Run a model's integer pass on each row of a log, and write the result to `out` if given.

    The frame is indexed by UTC time, in the log's order, with the columns `irradiance` (W/m²),
    `flags` and `model`. Irradiance is NaN where an input is missing or the time cannot be
    trusted. The sun is placed for the station; with none, for the site of the model's training.
    """
    site = find_station(station)
    calibration = load_model(model)
    if log is not None:
        log_path = Path(log)
    elif site is not None:
        log_path = site.log_file
    else:
        raise SungaugeError("there is no station here; name a log file, or pass --station DIR")
    if out is not None:
        kept = (site.log_file, site.settings_file) if site else ()
        refuse_to_overwrite(Path(out), Path(model), log_path, *kept)

    table = read_table(log_path, log_timezone)
    sun = sun_inputs(table.times, site.geometry if site else calibration.geometry)
    advice = "The model needs it as an input."
    values = np.column_stack(
        [sun[name] if name in sun else table.numbers(name, advice) for name in calibration.names]
    )
    missing = np.asarray(np.isnan(values).any(axis=1))
    untimed = flagged(table, flags.CLOCK_UNSET) & calibration.needs_sun
    irradiance, outside = quantize(calibration).irradiance(np.nan_to_num(values))

    marks = {
        name: flagged(table, 1 << flags.NAMES.index(name)) for name in flags.names(flags.FAULTS)
    }
    marks |= {"missing_input": missing, "out_of_range": outside & ~missing & ~untimed}
    notes = pd.Series("", index=range(len(values)))
    for name, rows in marks.items():
        notes[rows] += FLAG_SEPARATOR + name
    frame = pd.DataFrame(
        {
            "irradiance": np.where(missing | untimed, np.nan, irradiance),
            "flags": notes.str.removeprefix(FLAG_SEPARATOR).to_numpy(),
            "model": calibration.id,
        },
        index=table.times.rename("time"),
    )
    if out is not None:
        write_table(Path(out), frame)
    return frame
