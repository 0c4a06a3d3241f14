"""How long-running functions tell their caller how far they are."""

from collections.abc import Callable

Progress = Callable[[str, float, float], None]
"""Called with a task's name, the amount done and the total."""


def silent(task: str, done: float, total: float) -> None:
    """The default: report nothing."""
