"""Calibration on NREL's Golden data: with all rows, part of the year, or only 300 rows."""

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
        began = time.process_time()
        training = sungauge.train(GOLDEN, station=station, out=station / "model.json", seed=seed)
        kept, line = training.kept, training.results[0]
        print(
            f"seed {seed}: line {line.scores.rmse:.2f}, {kept.name} {kept.scores.rmse:.2f} W/m², "
            f"with screened rows {kept.scores_with_screened.rmse:.2f}; "
            f"quantizing {kept.quantizing_rms:.2f} W/m²; {time.process_time() - began:.0f} s of CPU"
        )


def against_a_line(station: Path, table: pd.DataFrame, rows: pd.Index) -> tuple[float, float]:
    """The kept model's RMSE and that of plain least squares, on all the other rows."""
    few, rest = table.loc[rows], table.drop(rows)
    few.to_csv(station / "few.csv", index=False)
    sungauge.train(station / "few.csv", station=station, out=station / "model.json")
    ours = sungauge.predict(station / "model.json", GOLDEN)["irradiance"].to_numpy()[rest.index]
    columns = ["i_mpp", "v_oc", "one"]
    line = rest[columns] @ np.linalg.lstsq(few[columns], few["reference"])[0]
    return rms(ours - rest["reference"]), rms(line - rest["reference"])


def other_days(station: Path, table: pd.DataFrame) -> None:
    day = pd.factorize(table["time"].str[:10])[0]
    errors = [against_a_line(station, table, table.index[day % 5 != k])[0] for k in range(5)]
    print("every row of a fifth of the days, kept out of the file:", np.round(errors, 2))
    for days in (20, 45):
        spans = [table.index[(day >= k) & (day < k + days)] for k in range(0, day[-1] - days, 24)]
        ours, line = np.array([against_a_line(station, table, rows) for rows in spans]).T
        print(
            f"{days} days in a row, {len(spans)} draws, on the rest of the year: RMSE "
            f"{np.median(ours):.1f} in the median, {ours.max():.1f} at worst; "
            f"a line's {np.median(line):.1f} and {line.max():.1f}"
        )


def few_rows(station: Path, table: pd.DataFrame) -> None:
    draws = {
        "consecutive": [table.index[at : at + FEW] for at in range(0, len(table) - FEW, FEW // 2)],
        "random": [table.sample(FEW, random_state=seed).index for seed in range(30)],
    }
    for name, choices in draws.items():
        ratios = [np.divide(*against_a_line(station, table, rows)) for rows in choices]
        print(
            f"{FEW} {name} rows, {len(ratios)} draws: RMSE over a line's is "
            f"{np.median(ratios):.3f} in the median, {max(ratios):.3f} at worst"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        sungauge.init(folder, 39.74, -105.18, elevation=1798, tilt=40)
        all_rows(Path(folder))
        golden = pd.read_csv(GOLDEN).assign(one=1.0)
        other_days(Path(folder), golden)
        few_rows(Path(folder), golden)
