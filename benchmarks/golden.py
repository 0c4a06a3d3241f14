"""Calibration on NREL's Golden data: the default `train`, and `train` with only 300 rows."""

import os
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import sungauge
from sungauge.learn.metrics import rms

GOLDEN = Path(os.environ.get("SUNGAUGE_DATA", "../shared/data")) / "golden" / "golden.csv"
FEW = 300


def all_rows(station: Path) -> None:
    for seed in range(5):
        began = time.monotonic()
        training = sungauge.train(GOLDEN, station=station, out=station / "model.json", seed=seed)
        kept, line = training.kept, training.results[0]
        print(
            f"seed {seed}: line {line.scores.rmse:.2f}, {kept.name} {kept.scores.rmse:.2f} W/m²; "
            f"quantizing {kept.quantizing_rms:.2f} W/m²; {time.monotonic() - began:.0f} s"
        )


def against_a_line(station: Path, table: pd.DataFrame, rows: pd.Index) -> float:
    """The kept model's RMSE over that of plain least squares, on all the other rows."""
    few, rest = table.loc[rows], table.drop(rows)
    few.to_csv(station / "few.csv", index=False)
    sungauge.train(station / "few.csv", station=station, out=station / "model.json")
    ours = sungauge.predict(station / "model.json", GOLDEN)["irradiance"].to_numpy()[rest.index]
    columns = ["i_mpp", "v_oc", "one"]
    line = rest[columns] @ np.linalg.lstsq(few[columns], few["reference"])[0]
    return rms(ours - rest["reference"]) / rms(line - rest["reference"])


def few_rows(station: Path) -> None:
    table = pd.read_csv(GOLDEN).assign(one=1.0)
    draws = {
        "consecutive": [table.index[at : at + FEW] for at in range(0, len(table) - FEW, FEW // 2)],
        "random": [table.sample(FEW, random_state=seed).index for seed in range(30)],
    }
    for name, choices in draws.items():
        ratios = [against_a_line(station, table, rows) for rows in choices]
        print(
            f"{FEW} {name} rows, {len(ratios)} draws: RMSE over a line's is "
            f"{np.median(ratios):.3f} in the median, {max(ratios):.3f} at worst"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        sungauge.init(folder, 39.74, -105.18, elevation=1798, tilt=40)
        all_rows(Path(folder))
        few_rows(Path(folder))
