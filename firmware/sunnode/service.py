"""What the laptop asks of a paused node. Each request also takes a record if one is due."""

import json
import os
from binascii import b2a_base64, crc32

from sunnode import app, model

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def call(name: str, *arguments: "Any") -> None:
    """Run one function of this module and print its result as JSON."""
    app.extend_pause()
    print(json.dumps(globals()[name](*arguments)))
    app.node().poll()


def ping() -> None:
    """Only keeps the pause and the log going."""


def describe() -> "dict[str, Any]":
    node = app.node()
    return {
        "node": node.log.id,
        "settings": node.settings,
        "model": node.model.id if node.model else 0,
        "clock": node.clock.read(),
        "clock_ok": node.clock.trusted,
    }


def health() -> "dict[str, Any]":
    node = app.node()
    return {
        "records": node.log.records(),
        "records_left": node.log.records_left(),
        "log_fault": node.log.fault,
        "errors": node.errors,
    }


def sample() -> tuple[int, int, tuple[int, ...]]:
    """A reading that is not logged: its time, model and record."""
    node = app.node()
    now = node.clock.read()[0]
    used, record = node.read(now)
    return now, used, record


def set_time(seconds: int, millis: int) -> None:
    node = app.node()
    node.clock.set(seconds, millis)
    node.schedule(seconds)


def log_files(close: bool) -> list[tuple[str, int]]:
    log = app.node().log
    if close:
        log.start_new_file()
    else:
        log.flush()
    return log.files()


def read(path: str, offset: int, length: int) -> tuple[str, int]:
    with open(path, "rb") as file:
        file.seek(offset)
        data = file.read(length)
    return b2a_base64(data).decode(), crc32(data)


def erase(path: str) -> None:
    app.node().log.erase(path)


def install_model(path: str) -> str:
    """Switch to the model at `path` if it passes its tests. Otherwise say why not."""
    node = app.node()
    try:
        candidate = model.Model(path, node.signals)
    except Exception as error:  # the reason goes to the user; the old model stays
        os.remove(path)
        return str(error) or repr(error)
    # littlefs replaces the old file in one step, even across a power cut.
    os.rename(path, model.PATH)
    node.model = candidate
    node.errors.pop("model_error", "")
    return ""
