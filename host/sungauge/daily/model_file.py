"""The daily model's file: versioned JSON. docs/daily.md describes it."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..errors import SungaugeError
from ..files import PathLike, read_text, write_atomically
from ..model.file import _number, _range
from .features import INPUTS
from .model import BASES, KARAJ, Model, Net

NAMED = {"karaj": KARAJ}

_FORMAT = "sungauge-daily-model"
_VERSION = 1


def save_model(model: Model, path: Path) -> None:
    document = {"format": _FORMAT, "version": _VERSION} | asdict(model)
    write_atomically(path, json.dumps(document, indent=1, allow_nan=False) + "\n")


def load_model(file: PathLike) -> Model:
    """A file, or the name of a published model."""
    path = Path(file)
    if str(file).lower() in NAMED and not path.is_file():
        return NAMED[str(file).lower()]
    remedy = "use a file that `sungauge daily train --out` wrote, or the name karaj"
    try:
        document = json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise SungaugeError(f"{path}: this is not valid JSON ({error}); {remedy}") from None
    if not isinstance(document, dict) or document.get("format") != _FORMAT:
        raise SungaugeError(f"{path}: this is not a daily model; {remedy}")
    if (version := document.get("version")) != _VERSION:
        raise SungaugeError(f"{path}: version {version!r} is unknown here; upgrade sungauge")
    try:
        ranges = {name: _range(ends) for name, ends in document["ranges"].items()}
        nets = [_net(each) for each in document["nets"]]
        if not nets or ranges.keys() - {*INPUTS, "latitude", "elevation"}:
            raise ValueError("it has no network, or the range of an unknown input")
        return Model(nets, ranges, _number(document["min_sunshine"]), dict(document["training"]))
    except KeyError as error:
        raise SungaugeError(f"{path}: the model lacks {error}; {remedy}") from None
    except (TypeError, ValueError, OverflowError, AttributeError) as error:
        raise SungaugeError(f"{path}: the model is damaged ({error}); {remedy}") from None


def _net(entry: dict[str, Any]) -> Net:
    net = Net(
        entry["basis"],
        list(entry["inputs"]),
        [[_number(weight) for weight in row] for row in entry["hidden"]],
        [_number(weight) for weight in entry["output"]],
        entry["gives"],
        _number(entry["height"]),
    )
    known = net.basis in BASES and net.gives in ("clear_sky_share", "mj_m2")
    if not known or not net.inputs or set(net.inputs) - set(INPUTS):
        raise ValueError("a network's basis, inputs or output are unknown")
    widths = {len(row) for row in net.hidden}
    if widths != {len(net.inputs) + 1} or len(net.output) != len(net.hidden) + 1:
        raise ValueError("its layers do not fit together")
    return net
