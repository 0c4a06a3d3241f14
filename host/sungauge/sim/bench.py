"""What a station's firmware does under steady lights, measured on a virtual node."""

import pandas as pd

from ..link.flashing import flash_station
from ..link.session import connect
from ..model.definition import Floats
from ..station import Station
from .node import VirtualNode
from .panel import diode_parameters, maximum_power

_START = 1_750_000_000


def _dark(times: pd.DatetimeIndex) -> pd.DataFrame:
    return pd.DataFrame({"effective": 0.0, "t_cell": 25.0}, index=times)


def on_bench(station: Station, irradiance: Floats, t_cell: Floats) -> pd.DataFrame:
    """A row for each light: the fields of runtime/bench.py's `measure`, and `peak_w`."""
    board = station.hardware
    panels = diode_parameters(board.panel, irradiance, t_cell)
    code = "print(json.dumps(_virtual.bench(app.node().sensor, {})))"
    with VirtualNode(board, _dark, _START) as node:
        flash_station(station, node.url)
        with connect(node.url) as session:
            rows = [session.repl.query(code.format(panel), 120) for panel in panels.tolist()]
    return pd.DataFrame(rows).assign(peak_w=maximum_power(panels))
