"""Reading a user's TOML file, and checking its names and values."""

import math
import tomllib
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .errors import SungaugeError, suggest
from .files import read_text


@contextmanager
def reading_toml(path: Path) -> Iterator[dict[str, Any]]:
    """The file's contents. An error inside the block is given the file's name."""
    text = read_text(path)
    try:
        yield tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise SungaugeError(
            f'{path}: {error}; write a setting as name = 1.5 or name = "text"'
        ) from None
    except SungaugeError as error:
        if ".toml: " in str(error):  # it comes from a file that this one names
            raise
        raise SungaugeError(f"{path}: {error}") from None


def check_names(
    names: Iterable[str], known: Collection[str], where: str, needed: Iterable[str] = ()
) -> None:
    given = list(names)
    for name in given:
        if name not in known:
            raise SungaugeError(f"unknown setting {name!r} {where}; {suggest(name, known)}")
    for name in needed:
        if name not in given:
            raise SungaugeError(f"{name} is missing; add it {where}")


def check_number(name: str, value: Any, low: float = -1e12, high: float = 1e12) -> None:
    if isinstance(value, bool) or not isinstance(value, int | float) or math.isnan(value):
        raise SungaugeError(f"{name} is {value!r}; give a number, without quotes or a unit")
    if not low <= value <= high:
        raise SungaugeError(f"{name} is {value}; give a value from {low:g} to {high:g}")


def check_choice(name: str, value: Any, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise SungaugeError(f"{name} is {value!r}; {suggest(str(value), choices)}")
