"""The one reader for a user's table, a time and columns of numbers, and the one writer."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..errors import SungaugeError, suggest
from ..files import write_atomically
from ..options import Files, ReadOptions
from ..timeseries.times import format_times
from . import irradiance as sunlight
from .columns import Column, Floats
from .daylight import POLAR_DEGREES, unlike_sunlight
from .irradiance import Irradiance
from .loading import load
from .series import check_one_series
from .sheet import Sheet, node_unit
from .source import find_files
from .units.spelling import irradiance_unit

__all__ = ["Irradiance", "Table", "find_files", "read_table", "write_table"]

# The share by which a spreadsheet may have rounded one copy of a value.
_ROUNDING = 0.005
_WRITE_ROWS = 100_000
_FORMULA = re.compile(r"\s*[-+=@＝＋－＠]|[\t\r]")
_PLAIN_NUMBER = re.compile(r"[-+]?\d+\.?\d*")


class Table:
    """One file's rows in the file's order, or several files' rows joined in order of time.

    Columns are found in any letter case, and without their unit: `isc` finds `Isc (A)`.
    """

    def __init__(self, paths: list[Path], sheets: list[Sheet]) -> None:
        self.paths = paths
        """Every file that was read."""
        self.path = paths[0]
        self.sheets = sheets
        times = sheets[0].times
        if len(sheets) > 1:
            times = np.sort(np.concatenate([sheet.times for sheet in sheets]))
            times = times[np.append(True, times[1:] != times[:-1])]
        self._instants = times
        self._in_file_order = len(sheets) == 1 and not sheets[0].parts
        self._units: Mapping[str, str] = {}
        self.times: pd.DatetimeIndex = pd.DatetimeIndex(times).tz_localize("UTC")

    @property
    def columns(self) -> list[str]:
        """In lower case, without those that give the time."""
        names = (column.name.lower() for sheet in self.sheets for column in sheet.columns)
        return list(dict.fromkeys(names))

    @property
    def notes(self) -> list[str]:
        """What was left out or taken for granted, in sentences for the user."""
        notes = [note for sheet in self.sheets for note in sheet.notes]
        notes += [
            f"{sheet.label}: its rows have a date but no time of day."
            for sheet in self.sheets
            if sheet.dates_only
        ]
        return notes if len(notes) <= 10 else [*notes[:8], f"And {len(notes) - 8} more such notes."]

    @property
    def span(self) -> str:
        """As in "2025-07-01 to 2025-07-31"."""
        return f"{self.times.min():%Y-%m-%d} to {self.times.max():%Y-%m-%d}"

    @property
    def site(self) -> tuple[float, float] | None:
        """Latitude and longitude, where the file gives them."""
        return next((sheet.facts.site for sheet in self.sheets if sheet.facts.site), None)

    @property
    def tilt(self) -> tuple[float, float] | None:
        """Tilt and azimuth of the file's tilted plane, where it gives them."""
        return next((sheet.facts.tilt for sheet in self.sheets if sheet.facts.tilt), None)

    @property
    def modelled(self) -> bool:
        """Whether the irradiance is a satellite's or a weather model's, not an instrument's."""
        return any(sheet.facts.modelled for sheet in self.sheets)

    @property
    def averaging(self) -> tuple[float, str] | None:
        """If rows are means: their period in seconds, and "start", "middle" or "end" for the time.

        Where that differs from column to column, it is that of the likeliest irradiance.
        """
        for sheet in self.sheets:
            column = next(iter(sunlight.candidates(sheet)), None)
            unit = irradiance_unit(column.unit) if column else None
            if found := sunlight.averaging(sheet.holder(column) if column else sheet, column, unit):
                return found
        return None

    def averaging_of(self, names: Sequence[str]) -> tuple[float, str] | None:
        """As `averaging`, for the first of these columns that the table has.

        With none of them, only what the format says of all its columns counts.
        """
        name = next(filter(self.has, names), None)
        for sheet in self.sheets:
            column = sheet.column(name) if name else None
            unit = irradiance_unit(column.unit) if column else None
            if found := sunlight.averaging(sheet.holder(column) if column else sheet, column, unit):
                return found
        return None

    def has(self, name: str) -> bool:
        return any(sheet.matches(name) for sheet in self.sheets)

    def _find(self, name: str, advice: str) -> list[tuple[Sheet, Column]]:
        found = [
            (s.holder(column), column) for s in self.sheets if (column := s.column(name, advice))
        ]
        if not found:
            remedy = suggest(name.strip().lower(), self.columns) if self.columns else "add one"
            raise SungaugeError(
                f"{self.path}: there is no column {name!r}; {remedy}\n{advice}".strip()
            )
        return found

    def text(self, name: str, advice: str = "") -> pd.Series:
        """A column's cells. `advice` is added to the error if there is no such column."""
        found = self._find(name, advice)
        if self._in_file_order:
            return pd.Series(found[0][1].text(), dtype=str)
        cells = np.full(len(self.times), "", dtype=object)
        for sheet, column in reversed(found):
            cells[self._instants.searchsorted(sheet.times)[::-1]] = column.text()[::-1]
        return pd.Series(cells, dtype=str)

    def units(self, names: Sequence[str]) -> dict[str, str]:
        """The unit in which `numbers` gives each of these columns, where one is stated."""
        units = {}
        for name in filter(self.has, names):
            stated = (column.unit for _, column in self._find(name, ""))
            units[name] = self._units.get(name) or node_unit(name) or next(filter(None, stated), "")
        return {name: unit for name, unit in units.items() if unit}

    def use_units(self, units: object) -> None:
        """Give these columns in these units from now on, as a model's file records them."""
        self._units = {n: str(unit) for n, unit in units.items()} if isinstance(units, dict) else {}

    def numbers(self, name: str, advice: str = "", unit: str | None = None) -> Floats:
        """A column as floats, with NaN for an empty cell or a logger's mark for one.

        A stated unit is converted: to `unit`, or for a node's signal to A, V or °C, or else to
        that of the first file.
        """
        found = self._find(name, advice)
        unit = unit or self.units([name]).get(name)
        parts = [(sheet, sheet.signal(name, column, unit)) for sheet, column in found]
        for (sheet, column), (_, values) in zip(found, parts, strict=True):
            if not (sheet.dated and self._in_file_order):  # a table of stations' days
                check_one_series(sheet, column, values)
        return self._join(name, parts)

    def irradiance(
        self,
        column: str | None = None,
        unit: str | None = None,
        *,
        exclude: Sequence[str] = (),
        latitude: float | None = None,
        made_up: bool = False,
    ) -> Irradiance:
        """The named column in W/m², or else the one that is plainly irradiance.

        `unit` overrides the file's. The columns in `exclude`, such as signals, are never chosen.
        `latitude` excuses the midnight sun, if the file does not give its site. Light that
        may be `made_up`, as for the simulator, needs no nights.
        """
        if column is not None:
            chosen = self._find(column, "Name the column of true irradiance with --target.")
        else:
            chosen = []
            for sheet in self.sheets:
                with suppress(sunlight.NoIrradianceError):
                    chosen.append((sheet, sunlight.choose(sheet, exclude)))
            chosen = chosen or [(self.sheets[0], sunlight.choose(self.sheets[0], exclude))]
        chosen = [(sheet.holder(found), found) for sheet, found in chosen]
        parts = [(sheet, sunlight.convert(sheet, found, unit)) for sheet, found in chosen]
        first = parts[0][1]
        for sheet, part in parts:
            if {part.plane, first.plane} == {"horizontal", "tilted"}:
                raise SungaugeError(
                    f"{sheet.label}: {part.column!r} is {part.plane}, but {first.column!r} of "
                    f"{parts[0][0].label} is {first.plane}; name one column with --target"
                )
            if part.averaging and first.averaging and part.averaging != first.averaging:
                sheet.note(f"its means are not over the same periods as in {parts[0][0].label}.")
        values = self._join(first.column, [(sheet, part.values) for sheet, part in parts])
        period = first.averaging[0] if first.averaging else parts[0][0].spacing
        latitude = self.site[0] if self.site else latitude
        nights = not made_up and abs(latitude or 0) <= POLAR_DEGREES
        if seen := unlike_sunlight(self._instants, values, period, nights):
            raise SungaugeError(
                f"{self.path}: {first.column!r}, read in {first.unit}, is not like sunlight: "
                f"{seen}; name the right column with --target, or its unit with --reference-unit"
            )
        note = " ".join(dict.fromkeys(part.note for _, part in parts))
        return replace(first, values=values, note=note)

    def _join(self, name: str, parts: list[tuple[Sheet, Floats]]) -> Floats:
        """Where files overlap, the first that has a value gives it."""
        if self._in_file_order:
            return parts[0][1]
        joined = np.full(len(self.times), np.nan)
        for sheet, values in parts:
            known = ~np.isnan(values)
            rows, values = self._instants.searchsorted(sheet.times[known]), values[known]
            new = np.isnan(joined[rows])
            differing = int((~new & ~np.isclose(joined[rows], values, rtol=_ROUNDING)).sum())
            if differing > max(5, (~new).sum() / 4):
                raise SungaugeError(
                    f"{sheet.label}: its {name} differs from another file's at {differing:,} of "
                    "the same times; name only the files of one instrument"
                )
            if differing:
                sheet.note(
                    f"{differing} of its {name} values differ from an earlier file's; the earlier "
                    "values were kept."
                )
            joined[rows[new][::-1]] = values[new][::-1]
        return joined


def read_table(file: Files, options: ReadOptions = ReadOptions()) -> Table:
    """Read a file, several files, a folder or a pattern; see docs/reference/input-files.md."""
    paths = find_files(file)
    sheets = load(paths, options)
    for sheet in sheets:
        if sheet.zone is None and not sheet.dated:
            raise SungaugeError(
                f"{sheet.label}: its times have no time zone; pass {options.timezone_flag}, e.g. "
                "Europe/Madrid, or UTC+1 for a clock that stays on winter time"
            )
    return Table(paths, sheets)


def defuse_formula(cell: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running the cell as a formula."""
    if not isinstance(cell, str):
        return cell
    # A spreadsheet that expects another delimiter starts a new cell after these.
    cell = re.sub(r"([;\t\r\n])(?=[\s\"]*[-+=@])", r"\1'", cell)
    return "'" + cell if _FORMULA.match(cell) and not _PLAIN_NUMBER.fullmatch(cell) else cell


def _csv_blocks(frame: pd.DataFrame) -> Iterator[str]:
    fractions = bool((frame.index.microsecond != 0).any())
    for start in range(0, max(len(frame), 1), _WRITE_ROWS):
        block = frame.iloc[start : start + _WRITE_ROWS]
        block = block.set_axis(format_times(block.index, fractions)).rename(columns=defuse_formula)
        for i, kind in enumerate(block.dtypes):
            if not pd.api.types.is_numeric_dtype(kind):
                codes, distinct = pd.factorize(block.iloc[:, i])
                block.isetitem(
                    i, np.array([*map(defuse_formula, distinct), ""], dtype=object)[codes]
                )
        yield block.to_csv(index_label="time", header=start == 0, lineterminator="\n")


def write_table(path: Path, frame: pd.DataFrame) -> None:
    """Write a frame that is indexed by time, with `time` as its first column."""
    write_atomically(path, _csv_blocks(frame))
