"""What the models take, worked out from a station's days."""

import numpy as np
import pandas as pd

from .screening import constant_fills

INPUTS = ("t_max", "r_a", "sunshine", "root_sunshine", "root_range", "t_anomaly", "t_rise")

# N ends when the sun's centre sets on a level horizon; refraction and a summit both add to it.
_SPARE_HOURS = 1.0


def with_features(rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Adds INPUTS, NaN where a day cannot give them. Also gives the cells that it disbelieved."""
    cells = ["t_max", "t_min", "sunshine_hours"]
    false = constant_fills(rows, scattered=False)[cells]
    hours = rows["sunshine_hours"]
    false["sunshine_hours"] |= (hours < 0) | (hours > rows["day_length"] + _SPARE_HOURS)
    false["t_min"] |= rows["t_min"] > rows["t_max"]
    true = rows[cells].mask(false)

    lit = rows["day_length"] > 0
    sunshine = (true["sunshine_hours"] / rows["day_length"].where(lit, np.inf)).clip(upper=1)
    rows = rows.assign(
        t_max=true["t_max"],
        sunshine=sunshine,
        # Radiation climbs steeply with the first hour of sun, and then more slowly.
        root_sunshine=np.sqrt(sunshine),
        root_range=np.sqrt(true["t_max"] - true["t_min"]),
        t_anomaly=np.nan,
        t_rise=np.nan,
        t_above_low=np.nan,
    )
    # With neither sunshine nor a minimum, a day that is warmer than those around it was sunny.
    for _, days in rows.groupby("station"):
        heat = days.set_index("date")["t_max"]
        before = heat.reindex(heat.index - pd.Timedelta(days=1)).set_axis(heat.index).fillna(heat)
        columns = {
            "t_anomaly": heat - heat.rolling("15D", center=True).mean(),
            "t_rise": heat - before,
            "t_above_low": heat - heat.rolling("7D", center=True).min(),
        }
        rows.loc[days.index, list(columns)] = pd.DataFrame(columns).to_numpy()
    return rows, false
