"""The frame that every chart is drawn in, and its way into a page."""

import base64
import io
from collections.abc import Callable
from pathlib import Path

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from ..files import write_atomically
from .page import Chart

# From Okabe and Ito's palette, which readers with colour blindness can tell apart.
BLUE, SKY, ORANGE, RED = "#0072b2", "#7fc0e6", "#e69f00", "#d55e00"
GREY, INK = "#c9ced4", "#40474f"

Draw = Callable[[Axes, bool], None]
"""Draws on the axes; the flag says whether they are a laptop's width."""

_NARROW_IN, _WIDE_IN = (4.5, 3.1), (10.0, 2.8)
_MARGINS_IN = (0.6, 0.55, 0.28, 0.34)  # left, bottom, right, top; a layout engine triples the time
_STYLE = {
    "axes.axisbelow": True,
    "axes.edgecolor": INK,
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],
    "font.size": 11,
    "grid.color": "#e6e9ec",
    "svg.fonttype": "none",
    "svg.hashsalt": "sungauge",  # the same data give the same file
    "text.parse_math": False,
}


def _image(draw: Draw, unit: str, wide: bool) -> str:
    width, height = _WIDE_IN if wide else _NARROW_IN
    left, bottom, right, top = _MARGINS_IN
    box = (left / width, bottom / height, 1 - (left + right) / width, 1 - (bottom + top) / height)
    svg = io.BytesIO()
    with matplotlib.style.context(["default", _STYLE]):  # whatever the user's matplotlibrc says
        figure = Figure(figsize=(width, height))
        axes = figure.add_axes(box)
        axes.locator_params(nbins=5)
        figure.text(0.02 / width, 1 - 0.04 / height, unit, va="top", color=INK)
        draw(axes, wide)
        figure.savefig(svg, format="svg", dpi=160, metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()


def chart(
    title: str, caption: str, legend: dict[str, str], unit: str, draw: Draw, wide: bool = False
) -> Chart:
    """A wide chart is drawn twice, since shrunk to a phone its text would be unreadable."""
    wide_image = _image(draw, unit, True) if wide else None
    return Chart(title, caption, legend, _image(draw, unit, False), wide_image)


def save_png(figure: Figure, path: Path) -> None:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=110)
    write_atomically(path, image.getvalue())


def date_axis(axes: Axes, wide: bool) -> None:
    locator = AutoDateLocator(minticks=2, maxticks=10 if wide else 5)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    formatter = ConciseDateFormatter(  # type: ignore[no-untyped-call]
        locator,
        formats=["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%H:%M:%S"],
        zero_formats=["", "%Y", "%d %b", "%d %b", "%H:%M", "%H:%M"],
        offset_formats=["", "%Y", "%Y", "%Y", "%d %b %Y", "%d %b %Y"],
    )
    axes.xaxis.set_major_formatter(formatter)
