"""The errors that sungauge raises for causes a user can mend."""

from collections.abc import Iterable
from difflib import get_close_matches


class SungaugeError(Exception):
    """Its message names the cause and the remedy, in a line or two."""


class LinkError(SungaugeError):
    """The node could not be reached, or stopped answering."""


class BlankBoardError(LinkError):
    """There may be a board, but no MicroPython that will do."""


def suggest(wrong: str, choices: Iterable[str]) -> str:
    """The remedy for a name that is not among the choices."""
    names = list(choices)
    close = get_close_matches(wrong, names, n=1, cutoff=0.7)
    if close:
        return f"did you mean {close[0]}?"
    return "use one of " + ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")
