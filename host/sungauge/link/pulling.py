"""`pull`: the node's new records into the station's log.csv."""

import base64
import binascii
import re
import zlib
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from ..data.logfile import LogFile
from ..data.records import Reading, decode_log
from ..errors import LinkError, SungaugeError
from ..files import PathLike, read_bytes, write_atomically
from ..progress import Progress, silent
from ..station import load_station
from .observing import FAULT_ADVICE, clock_notes
from .session import Session, connect

_CHUNK_BYTES = 4096
_NODE_NAME = re.compile(r"n[0-9a-f]{8}")
_FILE_PATTERN = "[0-9]" * 10 + ".bin"


@dataclass(frozen=True)
class Pulled:
    path: Path
    new_records: int
    rows: int
    erased_files: int
    notes: list[str]


def _read_chunk(session: Session, path: str, offset: int, length: int) -> bytes:
    text, checksum = session.call("read", path, offset, length)
    try:
        data = base64.b64decode(text)
    except (binascii.Error, ValueError):
        data = b""
    if len(data) != length or zlib.crc32(data) != checksum:
        raise LinkError(f"{path} arrived damaged; check the cable and pull again")
    return data


def _download(session: Session, sizes: dict[str, int], folder: Path, progress: Progress) -> None:
    """Log files only grow, so fetch what each one's copy lacks."""
    copies = {path: folder / Path(path).name for path in sizes}
    have = {path: copy.stat().st_size if copy.exists() else 0 for path, copy in copies.items()}
    missing = {path: size - have[path] for path, size in sizes.items() if size > have[path]}
    done = 0
    for path in missing:
        data = read_bytes(copies[path]) if have[path] else b""
        while (length := min(_CHUNK_BYTES, sizes[path] - len(data))) > 0:
            data += _read_chunk(session, path, len(data), length)
            done += length
            progress("Pulling", done, sum(missing.values()))
        write_atomically(copies[path], data)


def _unread(folder: Path, last_record: int, notes: list[str]) -> dict[tuple[str, int], Reading]:
    """The readings in those of one node's files that can hold records after `last_record`."""
    readings: dict[tuple[str, int], Reading] = {}
    files = sorted(folder.glob(_FILE_PATTERN))
    for file, following in zip_longest(files, files[1:]):
        if following is None or int(following.stem) > last_record + 1:
            found, damaged = decode_log(read_bytes(file))
            readings |= {(folder.name, number): reading for number, reading in found.items()}
            if damaged:
                notes.append(f"{file} has {damaged} damaged bytes; the records in them are lost.")
    return readings


def pull(
    port: str | None = None,
    *,
    station: PathLike = ".",
    erase: bool = False,
    new_node: bool = False,
    progress: Progress = silent,
) -> Pulled:
    """Add the node's new records to the station's log.csv, and keep their bytes under raw/.

    It is safe to repeat. `erase` then frees the node's flash of each file whose copy has the same
    hash. `new_node` accepts a node other than those that log.csv came from.
    """
    site = load_station(station)
    raw = site.folder / "raw"
    with connect(port) as session:
        found = session.describe()
        node, notes = found["node"], clock_notes(found)
        if not _NODE_NAME.fullmatch(node):
            raise LinkError("the node's name was garbled; check the cable and pull again")
        if not found["clock_ok"]:
            notes.append(FAULT_ADVICE["clock_unset"].capitalize() + ".")
        log = LogFile(site.log_file, [name for name, _ in found["settings"]["signals"]])
        session.keep_alive()
        if log.last_record and node not in log.last_record and not new_node:
            raise SungaugeError(
                f"{site.log_file} comes from another node than this one ({node}); "
                "check --station, or pass --new-node if this one replaces it"
            )
        sizes = dict(session.call("log_files", erase))
        _download(session, sizes, raw / node, progress)

        readings: dict[tuple[str, int], Reading] = {}
        earlier = sorted(path for path in raw.glob("n*") if path.name != node)
        for folder in [*earlier, raw / node]:
            readings |= _unread(folder, log.last_record.get(folder.name, -1), notes)
            session.keep_alive()
        added = log.extend(readings)

        erased = 0
        for path in [path for path, size in sizes.items() if erase and size]:
            if session.holds(path, read_bytes(raw / node / Path(path).name)):
                session.call("erase", path)
                erased += 1
            else:
                notes.append(f"{path} differs from its copy in {raw / node}, so it was not erased.")
        if fault := session.call("health")["log_fault"]:
            notes.append(FAULT_ADVICE[fault].capitalize() + ".")
    return Pulled(site.log_file, added, log.rows, erased, notes)
