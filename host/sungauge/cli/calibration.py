"""Commands that work on files alone."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import sungauge
from sunnode import flags

from ..errors import SungaugeError
from ..notes import count
from ..options import LogOptions, ReferenceOptions
from .common import (
    Json,
    ModelFile,
    Station,
    parse_hidden,
    passed_on,
    print_json,
    print_notes,
    print_scores,
    progress_bars,
    with_flags,
)

if TYPE_CHECKING:
    from ..calibration.result import Training

Log = Annotated[
    list[Path] | None,
    typer.Argument(
        help="The sensor's log, in one file or several. [default: the station's log.csv]"
    ),
]
Signals = Annotated[
    str | None,
    typer.Option(
        help="The columns of LOG to use as inputs, e.g. i_mpp,v_oc. [default: the sensor's usual "
        "signals]"
    ),
]
Window = Annotated[
    int,
    typer.Option(
        metavar="K",
        help="Also use the K samples before and after each row as inputs. This helps a slow "
        "sensor, such as a Peltier cell.",
    ),
]
Screen = Annotated[
    bool,
    typer.Option(
        help="Leave out rows in which the sensor or the reference was stuck, saturated, shaded "
        "or under snow."
    ),
]


def print_training(training: "Training") -> None:
    from ..calibration.inputs.presets import KIM_SETS

    sky, kept, days = training.clear_sky, training.kept, training.training_days
    against = ", against the clear-sky model" if sky else ""
    if training.distant:
        against = ", against the distant reference"
    print(
        f"{training.rows:,} {'clear' if sky else 'daylight'} rows. "
        f"Fitted on {count(days, 'day')}; scored after quantizing on "
        f"{training.unseen}{against}:\n"
    )
    scores = {r.name + " (kept)" * r.kept: r.scores for r in training.results}
    if training.screened:
        scores["kept, with screened rows"] = kept.scores_with_screened
    print_scores(scores)
    error = (
        f"totals uncertain by ±{rough.uncertainty_percent:.0f}%"
        if (rough := sky or training.distant)
        else f"RMSE {kept.scores.rmse:.2f} W/m²"
    )
    print(f"\nKept: {kept.name}, {error}, on {', '.join(kept.inputs)}.")
    if training.year_error:
        print(training.year_error.sentence)
    if training.model.training.get("preset") in KIM_SETS:
        means = (f"{result.name} {result.mean_daily_rmse:.2f}" for result in training.results)
        print(f"Mean daily RMSE, with screened rows: {', '.join(means)} W/m².")
    print(
        "Quantizing (rounding the model to integers for the node) changes its estimates by "
        f"{kept.quantizing_rms:.2f} W/m² RMS."
    )
    if training.dropped:
        reasons = ", ".join(f"{reason} ({rows:,})" for reason, rows in training.dropped.items())
        print(f"Rows left out: {reasons}.")


@with_flags
def train(
    out: Annotated[Path, typer.Option(help="The model file to write.")],
    log: Log = None,
    since: Annotated[
        str | None,
        typer.Option(
            metavar="DATE",
            help="The first day of LOG to use, e.g. 2025-07-31. Give it if the sensor was moved or "
            "changed.",
        ),
    ] = None,
    until: Annotated[
        str | None, typer.Option(metavar="DATE", help="The last day of LOG to use.")
    ] = None,
    signals: Signals = None,
    window: Window = 0,
    preset: Annotated[
        str | None,
        typer.Option(
            help="Use a published model's design: line, regression, ffnn1 or ffnn2 for a Peltier "
            "cell; the input sets I to V for a short-circuit current."
        ),
    ] = None,
    hidden: Annotated[
        str | None,
        typer.Option(
            help="The number of neurons in each hidden layer, e.g. 5,9. [default: try 4, 8 and 8,8]"
        ),
    ] = None,
    activation: Annotated[
        str | None,
        typer.Option(
            help="The activation function: tanh, sigmoid, relu, sin, cos, gaussian or linear. "
            "Give one for each layer, e.g. cos,sigmoid, or one for all. [default: tanh]"
        ),
    ] = None,
    algorithm: Annotated[
        str,
        typer.Option(
            help="The training algorithm: lm (Levenberg-Marquardt), bayesian, scg, rprop, "
            "quickprop, batch, incremental, lbfgs or adam."
        ),
    ] = "lm",
    keep: Annotated[
        str,
        typer.Option(
            help="Which model to keep: best (chosen by cross-validation), line or network."
        ),
    ] = "best",
    seed: Annotated[
        int,
        typer.Option(help="The random seed, which picks the test days and the initial weights."),
    ] = 0,
    screen: Screen = True,
    compare: Annotated[
        Path | None,
        typer.Option(
            metavar="MODEL",
            help="An earlier model to compare the new one with. [default: the deployed one]",
        ),
    ] = None,
    page: Annotated[
        Path | None,
        typer.Option(help="The HTML report to write. [default: the name of --out, with .html]"),
    ] = None,
    station: Station = None,
    json: Json = False,
    *,
    options: ReferenceOptions,
) -> None:
    """Calibrate the sensor against a reference, and write a model.

    The reference is a pyranometer's file (--reference FILE), satellite data (--reference satellite)
    or a model of the clear sky (--reference clearsky). Log for two weeks beside a pyranometer, or
    for four weeks without one.

    With a pyranometer, straight lines, a physical model and small neural networks are compared, and
    the one that should hold best through the year is kept. Install it on the node with `deploy`.
    """
    given = passed_on(locals(), "hidden", "page", "station", "json")
    sizes = None if hidden is None else parse_hidden(hidden, "8 or 5,9")
    read = [*(log or ()), *options.files, compare]
    page = _page_path(page, out, read, station)
    with progress_bars() as progress:
        training = sungauge.train(**given, hidden=sizes, station=station or ".", progress=progress)
    if page:
        from ..report.training_page import write_training_page

        write_training_page(training, page)
    if json:
        written = {"model": training.model.id, "path": out, "page": page}
        return print_json(written | training.model.training)
    print_training(training)
    print_notes(training.notes)
    print(
        f"Wrote model {training.model.id} to {out}{f', and its report to {page}' if page else ''}."
    )


def _page_path(
    page: Path | None, out: Path, inputs: list[Path | None], station: Path | None
) -> Path | None:
    """Where the report goes: nowhere by default, if the model itself goes to a device."""
    if page is None:
        if out.exists() and not out.is_file():
            return None
        page = out.with_name(out.name.removesuffix(".json") + ".html")
    folder = station or Path()
    for path in (out, *inputs, folder / "log.csv", folder / "station.toml"):
        if path is not None and path.resolve() == page.resolve():
            raise SungaugeError(f"{page}: the report would replace it; give --page another name")
    return page


@with_flags
def predict(
    model: ModelFile,
    out: Annotated[Path, typer.Option(help="The CSV file to write.")],
    log: Log = None,
    log_offset: Annotated[
        float,
        typer.Option(
            metavar="SECONDS", help="How many seconds LOG's clock is ahead of the true time."
        ),
    ] = 0,
    station: Station = None,
    *,
    options: LogOptions,
) -> None:
    """Apply a model to a log, and write the irradiance as CSV.

    Each row gets the value that a node with this model would have logged.
    """
    given = passed_on(locals())
    from ..nodelog.flags import flag_bits

    rows = sungauge.predict(**given)
    empty = rows["irradiance"].isna().sum()
    outside = (flag_bits(rows["flags"]) & flags.OUT_OF_RANGE > 0).sum()
    print(
        f"Wrote {len(rows):,} rows to {out}; {empty:,} have no estimate, "
        f"and {outside:,} are outside the training range."
    )
    print_notes(rows.attrs["notes"])


def export(
    model: ModelFile,
    out: Annotated[Path, typer.Option(help="The Python file to write.")],
    station: Station = None,
) -> None:
    """Write a model as a MicroPython module.

    This is the file that `deploy` installs. Use it to put the model in firmware of your own.
    """
    print(f"Wrote {sungauge.export(model, out, station=station)}.")


@with_flags
def report(
    log: Log = None,
    out: Annotated[
        Path | None,
        typer.Option(
            help="The HTML file to write, or a folder for it. [default: the station's report.html]"
        ),
    ] = None,
    model: Annotated[
        Path | None,
        typer.Option(
            help="Recompute all past irradiance with this model. Give its file, id or name."
        ),
    ] = None,
    station: Station = None,
    json: Json = False,
    *,
    options: ReferenceOptions,
) -> None:
    """Write an HTML report, and hourly and daily totals as CSV.

    Run it after `pull`. The report shows the sunlight that was logged and the node's health. With
    --reference, it also checks whether the calibration still holds.
    """
    made = sungauge.station_report(station or ".", **passed_on(locals(), "station", "json"))
    if json:
        files = {"page": made.page, "hourly": made.hourly_file, "daily": made.daily_file}
        days = {"days": len(made.daily), "days_with_total": int(made.daily["mj_m2"].count())}
        return print_json(files | days | {"simulated": made.simulated} | asdict(made.verdict))
    print(f"{made.verdict.headline}{' (simulated data)' * made.simulated}.")
    print(*made.verdict.findings, sep="\n")
    print_notes(made.verdict.cautions)
    print(f"Wrote {made.page}, with {made.hourly_file.name} and {made.daily_file.name} beside it.")
