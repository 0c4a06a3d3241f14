"""The fault log: the last few things that went wrong, a line each."""

from sunnode import store

_PATH = "faults.txt"
_LINES = 20
_WIDTH = 120
# A fault that keeps coming back is noted once a day, which spares the flash.
_REPEAT_S = 86400


def read() -> list[tuple[int, str]]:
    """Unix time and text, oldest first."""
    try:
        lines = [line.split(" ", 1) for line in store.read(_PATH).decode().splitlines()]
        return [(int(time), text) for time, text in lines]
    except ValueError:
        return []


def note(time: int, text: str) -> None:
    text = "".join(c if " " <= c <= "~" else "?" for c in text[:_WIDTH])
    lines = read()
    if not any(old == text and abs(time - then) < _REPEAT_S for then, old in lines):
        lines = lines[1 - _LINES :] + [(time, text)]
        try:
            store.replace(_PATH, "".join(f"{when} {what}\n" for when, what in lines).encode())
        except OSError:  # the record's flag still tells
            pass
