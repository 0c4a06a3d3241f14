"""Records on flash: blocks appended to files that are named after their first record."""

import os

from sunnode import block

FOLDER = "log"
# A power cut loses at most the records of this many seconds.
_BATCH_SECONDS = 600
_MAX_BATCH = 120
# Eight flash blocks, less littlefs's pointers.
_FILE_BYTES = 32_700
# Left free, so that a full node can still take new firmware or a model.
_RESERVE_BYTES = 160 * 1024


def _path(first: int) -> str:
    return f"{FOLDER}/{first:010d}.bin"


def _room() -> int:
    stats = os.statvfs("/")
    return max(0, stats[0] * stats[3] - _RESERVE_BYTES)


def _identity(new: bool) -> str:
    """A random name for this run of record numbers, so that the laptop never mixes two."""
    if new or "id" not in os.listdir(FOLDER):
        with open(FOLDER + "/id.new", "wb") as draft:
            draft.write(os.urandom(4))
        os.rename(FOLDER + "/id.new", FOLDER + "/id")
    with open(FOLDER + "/id", "rb") as file:
        return f"n{file.read().hex()}"


class Log:
    def __init__(self, interval: int, layout: list[tuple[int, int]]) -> None:
        self._interval = interval
        self._layout = layout
        self._batch_records = max(1, min(_MAX_BATCH, _BATCH_SECONDS // interval))
        self._batch: block.Block | None = None
        self._next = 0
        self.last_time = 0
        self.fault = ""
        if FOLDER not in os.listdir():
            os.mkdir(FOLDER)
        starts = self._starts()
        self.id = _identity(new=not starts)
        self._file = starts[-1] if starts else 0
        self._file_bytes = 0
        if starts:
            self._recover()

    def _starts(self) -> list[int]:
        stems = [name[:-4] for name in os.listdir(FOLDER) if name.endswith(".bin")]
        return sorted(int(stem) for stem in stems if len(stem) == 10 and stem.isdigit())

    def _recover(self) -> None:
        with open(_path(self._file), "rb") as file:
            data = file.read()
        self._file_bytes = len(data)
        self._next = self._file
        at = end = 0
        for span in block.scan(data):
            at, end = span
        if end:
            last = block.decode(data, at)
            self._next = last.first + len(last.records)
            self.last_time = last.next_time() - last.interval
        # A damaged tail may have held records that were pulled. Never reuse their numbers.
        self._next += (len(data) - end) // 4

    def append(self, time: int, model: int, record: tuple[int, ...]) -> None:
        batch = self._batch
        if batch is None or batch.model != model or batch.next_time() != time:
            self.flush()
            batch = self._batch = block.Block(self._next, time, self._interval, model, self._layout)
        batch.records.append(record)
        if len(batch.records) >= self._batch_records:
            self.flush()

    def flush(self) -> None:
        """Write the batch. If flash cannot take it, it is dropped and `fault` says why."""
        batch, self._batch = self._batch, None
        if batch is None:
            return
        data = batch.encode()
        try:
            if self._file_bytes + len(data) > _FILE_BYTES:
                if _room() < _FILE_BYTES:
                    self.fault = "log_full"
                    return
                self._file, self._file_bytes = batch.first, 0
            with open(_path(self._file), "ab") as file:
                file.write(data)
        except OSError:
            self.fault = "write_failed"
            return
        self.fault = ""
        self._file_bytes += len(data)
        self._next += len(batch.records)

    def files(self) -> list[tuple[str, int]]:
        """Each file's path and size, oldest first."""
        return [(_path(first), os.stat(_path(first))[6]) for first in self._starts()]

    def start_new_file(self) -> None:
        """Close the current file for good, so that it can be copied whole and erased."""
        self.flush()
        if self._file_bytes:
            # The empty file's name carries the numbering on once the others are gone.
            open(_path(self._next), "ab").close()
            self._file, self._file_bytes = self._next, 0

    def erase(self, path: str) -> None:
        if path != _path(self._file):
            os.remove(path)
            self.fault = ""

    def records(self) -> int:
        starts = self._starts()
        waiting = len(self._batch.records) if self._batch else 0
        return self._next - (starts[0] if starts else 0) + waiting

    def records_left(self) -> int:
        batch_bytes = block.size(len(self._layout), self._batch_records)
        batches = _room() // 32768 * (_FILE_BYTES // batch_bytes)
        batches += (_FILE_BYTES - self._file_bytes) // batch_bytes
        return batches * self._batch_records
