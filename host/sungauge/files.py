"""Reading and writing the user's files, so that a failure damages none."""

import codecs
import os
import shutil
from collections.abc import Iterable
from pathlib import Path

from .errors import SungaugeError

PathLike = str | os.PathLike[str]


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise SungaugeError(f"{path}: cannot read it ({error.strerror}); check the path") from None


def decode(data: bytes, path: Path) -> str:
    """Text as editors and spreadsheets save it, with every line end made a line feed."""
    try:
        if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
            text = data.decode("utf-32")
        elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            text = data.decode("utf-16")
        else:
            text = data.decode("utf-8-sig")
    except UnicodeDecodeError:
        # Digits and separators are the same in every legacy code page; only labels can differ.
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise SungaugeError(f"{path}: this is not a text file; save it as text (CSV) in UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path) -> str:
    return decode(read_bytes(path), path)


def write_atomically(path: Path, content: str | bytes | Iterable[str]) -> None:
    """Leave either the old file or the whole new one, whatever happens."""
    parts = [content] if isinstance(content, str | bytes) else content
    data = (part.encode() if isinstance(part, str) else part for part in parts)
    try:
        if path.is_char_device() or path.is_fifo():  # such as /dev/stdout: never replace it
            with path.open("wb") as file:
                file.writelines(data)
            return
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{target.name}.{os.getpid()}.tmp")
        try:
            with draft.open("wb") as file:
                file.writelines(data)
                file.flush()
                os.fsync(file.fileno())
            if target.is_file():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise SungaugeError(
            f"{path}: cannot write it ({error.strerror}); "
            "check the path and the free space, and close any program that has it open"
        ) from None


def refuse_to_overwrite(out: Path, *inputs: Path | None) -> None:
    """Stop before a command's output replaces one of the files that it depends on."""
    for path in inputs:
        if path is not None and out.exists() and path.exists() and out.samefile(path):
            raise SungaugeError(f"{out}: writing there would destroy it; give --out another name")
