"""The picture of what a calibration changed."""

from pathlib import Path

import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from .drawing import save_png

_COLOURS = ("#D55E00", "#0072B2")


def plot_before_and_after(periods: dict[str, pd.DataFrame], title: str, path: Path) -> None:
    """Two labelled periods, each indexed by time with columns `irradiance` and `reference`."""
    figure = Figure(figsize=(11, 7.5), layout="constrained")
    figure.suptitle(title)
    axes = figure.subplot_mosaic([["series", "series"], ["time", "level"]])
    whole = pd.concat(periods.values())
    axes["series"].fill_between(
        whole.index, whole["reference"], color="0.82", linewidth=0, label="Reference"
    )
    for (label, rows), colour in zip(periods.items(), _COLOURS, strict=True):
        error = rows["irradiance"] - rows["reference"]
        axes["series"].plot(
            rows.index, rows["irradiance"], color=colour, linewidth=0.8, label=label
        )
        axes["time"].plot(rows.index, error, color=colour, linewidth=0.7)
        axes["level"].plot(rows["reference"], error, ".", color=colour, markersize=2.5)

    for name in ("series", "time"):
        locator = AutoDateLocator(maxticks=8)  # type: ignore[no-untyped-call]
        axes[name].xaxis.set_major_locator(locator)
        axes[name].xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        axes[name].set_xlabel("Time (UTC)")
    for name in ("time", "level"):
        axes[name].axhline(0, color="0.3", linewidth=0.6)
        axes[name].set_ylabel("Logged − reference (W/m²)")
    axes["series"].set_ylabel("Irradiance (W/m²)")
    axes["level"].set_xlabel("Reference (W/m²)")
    axes["series"].legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    save_png(figure, path)
