"""Commands for daily radiation from weather stations."""

import typer

app = typer.Typer(
    help="Estimate and map daily radiation from weather stations.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
