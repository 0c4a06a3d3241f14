"""Commands that write pages and summaries."""

from collections.abc import Callable

COMMANDS: tuple[Callable[..., None], ...] = ()
