"""The one reader for a user's table: a time column and columns of numbers."""

import csv
import gzip
import io
import os
import re
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import SungaugeError, suggest
from ..files import PathLike, decode, read_bytes, write_atomically
from .times import format_times, parse_times

_TIME_NAME = re.compile(r"(time|time_?stamp|date[_ ]?time)[_ ]?(?P<utc>\(?utc\)?)?")
_MISSING = ("", "nan", "na", "n/a", "#n/a", "null", "none", "-", "inf", "-inf")
_SENTINELS = (-9999, -9999.9, -999, -999.9, -7999, -99999)
_HEADER_SEARCH_LINES = 100


def _key(name: str) -> str:
    return name.strip().lower()


@dataclass(frozen=True)
class Irradiance:
    values: NDArray[np.float64]
    """W/m², NaN where missing."""
    column: str
    unit: str
    plane: str | None
    note: str


@dataclass(frozen=True)
class Table:
    """A file's rows in the file's order. Column names are matched in any letter case."""

    path: Path
    times: pd.DatetimeIndex
    cells: pd.DataFrame
    """The other columns as text, indexed by line number."""
    averaging: tuple[float, str] | None = None
    site: tuple[float, float] | None = None
    notes: list[str] = field(default_factory=list)

    def irradiance(self, column: str | None = None, unit: str | None = None) -> Irradiance:
        name = column or next(filter(self.has, ("reference", "ghi", "irradiance")), "reference")
        if unit not in (None, "W/m2", "W/m²"):
            raise SungaugeError(f"the unit {unit!r} is unknown; give --reference-unit W/m2")
        values = self.numbers(name, "Name the column of true irradiance with --target.")
        plane = "horizontal" if _key(name) == "ghi" else None
        return Irradiance(values, name, "W/m²", plane, f"Irradiance is column {name!r}, in W/m².")

    @property
    def columns(self) -> list[str]:
        return list(self.cells.columns)

    def has(self, name: str) -> bool:
        return _key(name) in self.columns

    def text(self, name: str, advice: str = "") -> pd.Series:
        """A column's cells. `advice` is added to the error if there is no such column."""
        if not self.has(name):
            remedy = suggest(_key(name), self.columns) if self.columns else "add one"
            raise SungaugeError(
                f"{self.path}: there is no column {name!r}; {remedy}\n{advice}".strip()
            )
        if self.columns.count(_key(name)) > 1:
            raise SungaugeError(f"{self.path}: two columns are named {name!r}; rename one")
        return self.cells[_key(name)]

    def numbers(self, name: str, advice: str = "") -> NDArray[np.float64]:
        """A column as floats, with NaN for an empty cell or a logger's mark for one."""
        original = self.text(name, advice)
        cells = original.str.replace("\N{MINUS SIGN}", "-")
        if _has_decimal_commas(cells):
            cells = cells.str.replace(",", ".")
        values = pd.to_numeric(cells, errors="coerce").astype(float)
        unread = values.isna() & ~cells.str.lower().isin(_MISSING)
        if unread.any():
            line = unread.idxmax()
            raise SungaugeError(
                f"{self.path}, line {line}: {name} is {original[line]!r}; "
                "write a plain number such as 1234.5, or leave the cell empty"
            )
        return np.where(np.isinf(values) | values.isin(_SENTINELS), np.nan, values)


def _has_decimal_commas(cells: pd.Series) -> bool:
    with_comma = cells[cells.str.contains(",", regex=False)]
    if with_comma.empty or cells.str.contains(".", regex=False).any():
        return False
    # 1,234 could be either, so some cell must rule a thousands separator out.
    return not with_comma.str.fullmatch(r"-?[1-9]\d{0,2},\d{3}").all()


def _find_header(lines: list[str], path: Path) -> tuple[int, str]:
    """The header's line and the delimiter: the first line with a cell that names the time."""
    for number, line in enumerate(lines):
        for delimiter in ",;\t|":
            names = [_key(name) for name in next(csv.reader([line], delimiter=delimiter), [])]
            if len(names) > 1 and any(_TIME_NAME.fullmatch(name) for name in names):
                return number, delimiter
    raise SungaugeError(
        f"{path}: found no header with a column named time; "
        "the file needs one, such as time,i_mpp,v_oc"
    )


def _read_cells(text: str, path: Path) -> pd.DataFrame:
    skipped, delimiter = _find_header(text.split("\n", _HEADER_SEARCH_LINES)[:-1] or [text], path)
    body = io.StringIO(text.split("\n", skipped)[-1])
    reader = csv.reader(body, delimiter=delimiter, skipinitialspace=True, strict=True)
    header = [_key(name) for name in next(reader)]
    rows: dict[int, list[str]] = {}
    cut_short = False
    for raw in reader:
        row, line = [cell.strip() for cell in raw], skipped + reader.line_num
        if not any(row) or row[0].startswith("#") or [_key(cell) for cell in row] == header:
            continue
        if any(row[len(header) :]):
            raise SungaugeError(
                f"{path}, line {line}: {len(row)} cells under {len(header)} column names; "
                "mend that line (decimal commas need semicolons between the cells)"
            )
        cut_short = len(row) < len(header)
        rows[line] = (row + [""] * len(header))[: len(header)]
    if cut_short and not text.endswith("\n"):
        rows.popitem()  # the logger stopped in mid-line, perhaps in mid-number
    if not rows:
        raise SungaugeError(f"{path}: it has a header but no rows; use a file with data")
    return pd.DataFrame(list(rows.values()), index=list(rows), columns=header, dtype=str)


def read_table(
    file: PathLike | Sequence[PathLike],
    timezone: str | None = None,
    option: str = "--log-timezone",
    *,
    date_order: str | None = None,
) -> Table:
    """Read delimited text, gzipped or not. Times with no zone are taken in `timezone`."""
    if not isinstance(file, str | os.PathLike):
        parts = [read_table(one, timezone, option) for one in file]
        joined = pd.concat([part.cells for part in parts], ignore_index=True).fillna("")
        return Table(parts[0].path, parts[0].times.append([p.times for p in parts[1:]]), joined)
    path = Path(file)
    data = read_bytes(path)
    try:
        if data.startswith(b"\x1f\x8b"):
            data = gzip.decompress(data)
        cells = _read_cells(decode(data, path), path)
    except (csv.Error, OSError, EOFError, zlib.error) as error:
        raise SungaugeError(f"{path}: it is damaged ({error}); save it again as CSV") from None

    match = next(found for name in cells.columns if (found := _TIME_NAME.fullmatch(name)))
    stamps = cells.iloc[:, list(cells.columns).index(match.string)]
    if list(cells.columns).count("date") == 1 and stamps.str.match(r"\d\d?:").all():
        stamps = cells["date"] + " " + stamps
    times = parse_times(stamps, path, "UTC" if match["utc"] else timezone, option)
    return Table(path, pd.DatetimeIndex(times), cells.drop(columns=match.string))


def write_table(path: Path, frame: pd.DataFrame) -> None:
    """Write a frame that is indexed by time, with `time` as its first column."""
    text = frame.set_axis(format_times(frame.index)).to_csv(index_label="time", lineterminator="\n")
    write_atomically(path, text)
