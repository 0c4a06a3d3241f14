"""Commands that look into a table."""

from collections.abc import Callable

COMMANDS: tuple[Callable[..., None], ...] = ()
