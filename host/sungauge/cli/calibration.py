"""Commands that work on files alone."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import sungauge

from ..errors import SungaugeError
from .common import Json, ModelFile, Station, print_json, print_notes, print_scores, progress_bars

if TYPE_CHECKING:
    from ..learn.training import Training

Log = Annotated[Path | None, typer.Argument(help="A table. [default: the station's log.csv]")]
LogZone = Annotated[str | None, typer.Option(help="The zone of LOG's times, if they carry none.")]


def print_training(training: "Training") -> None:
    print(
        f"{training.rows:,} daylight rows. Fitted on {training.training_days} days; "
        f"scored after quantizing on {len(training.test_days)} unseen days:\n"
    )
    print_scores({r.name + " (kept)" * r.kept: r.scores for r in training.results})
    kept = training.kept
    print(f"\nKept: {kept.name}, RMSE {kept.scores.rmse:.2f} W/m², on {', '.join(kept.inputs)}.")
    print(f"Quantizing moves its estimates by {kept.quantizing_rms:.2f} W/m² RMS.")
    if training.dropped:
        reasons = ", ".join(f"{reason} ({count:,})" for reason, count in training.dropped.items())
        print(f"Rows left out: {reasons}.")


def train(
    out: Annotated[Path, typer.Option(help="The model file to write.")],
    log: Log = None,
    reference: Annotated[
        Path | None, typer.Option(help="A pyranometer's table. Without it, LOG holds the target.")
    ] = None,
    signals: Annotated[str, typer.Option(help="LOG's input columns.")] = "i_mpp,v_oc",
    target: Annotated[
        str | None, typer.Option(help="The column of true W/m². [default: reference]")
    ] = None,
    hidden: Annotated[
        str | None, typer.Option(help="Neurons in each layer, e.g. 5,9. [default: try 4, 8, 16]")
    ] = None,
    algorithm: Annotated[str, typer.Option(help="lm is Levenberg-Marquardt.")] = "lm",
    keep: Annotated[str, typer.Option(help="best, line or network.")] = "best",
    seed: Annotated[int, typer.Option(help="Draws the test days and the first weights.")] = 0,
    log_timezone: LogZone = None,
    reference_timezone: Annotated[
        str | None, typer.Option(help="The zone of the reference's times, if they carry none.")
    ] = None,
    station: Station = None,
    json: Json = False,
) -> None:
    """Calibrate: fit a line and a network, and keep the simplest that wins."""
    try:
        sizes = None if hidden is None else [int(size) for size in hidden.split(",")]
    except ValueError:
        raise SungaugeError(f"--hidden is {hidden!r}; give whole numbers, as in 8 or 5,9") from None
    with progress_bars() as progress:
        training = sungauge.train(
            log,
            out=out,
            station=station or ".",
            reference=reference,
            signals=signals.split(","),
            target=target,
            hidden=sizes,
            algorithm=algorithm,
            keep=keep,
            seed=seed,
            log_timezone=log_timezone,
            reference_timezone=reference_timezone,
            progress=progress,
        )
    if json:
        return print_json({"model": training.model.id, "path": out, **training.model.training})
    print_training(training)
    print_notes(training.notes)
    print(f"Wrote model {training.model.id} to {out}.")


def predict(
    model: ModelFile,
    out: Annotated[Path, typer.Option(help="The CSV file to write.")],
    log: Log = None,
    log_timezone: LogZone = None,
    station: Station = None,
) -> None:
    """Work out what a node with this model would have logged, for each row of LOG."""
    rows = sungauge.predict(model, log, out=out, station=station, log_timezone=log_timezone)
    empty, outside = rows["irradiance"].isna().sum(), rows["flags"].str.contains("out_of").sum()
    print(
        f"Wrote {len(rows):,} rows to {out}; {empty:,} have no estimate, "
        f"and {outside:,} are outside the training range."
    )


def export(
    model: ModelFile,
    out: Annotated[Path, typer.Option(help="The Python file to write.")],
    station: Station = None,
) -> None:
    """Write the module that `deploy` would install."""
    print(f"Wrote {sungauge.export(model, out)}.")
