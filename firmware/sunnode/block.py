"""The log's unit of storage: evenly spaced records under one checksum. See docs/formats.md."""

import struct
from binascii import crc32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

VERSION = 1
# A signal is stored as its place in this list: add, never reorder.
SIGNALS = ("i_mpp", "v_oc", "i_25", "v_bat")

_MAGIC = b"SG"
_HEADER = "<2sBBBIIII"
_HEADER_BYTES = 21


def size(signals: int, records: int) -> int:
    """Bytes in a block."""
    return _HEADER_BYTES + 2 * signals + records * (4 + 2 * signals) + 4


class Block:
    """Records from one model, each (flags, irradiance, *signals) in counts.

    `layout` gives each signal's place in SIGNALS and its step code. Record k has the number
    `first + k` and the Unix time `start + k * interval`.
    """

    def __init__(
        self, first: int, start: int, interval: int, model: int, layout: list[tuple[int, int]]
    ) -> None:
        self.first = first
        self.start = start
        self.interval = interval
        self.model = model
        self.layout = layout
        self.records: list[tuple[int, ...]] = []

    def next_time(self) -> int:
        """The only time that one more record could have."""
        return self.start + len(self.records) * self.interval

    def encode(self) -> bytes:
        signals, count = len(self.layout), len(self.records)
        fields = (self.first, self.start, self.interval, self.model)
        parts = [struct.pack(_HEADER, _MAGIC, VERSION, signals, count, *fields)]
        parts += [struct.pack("<Bb", *signal) for signal in self.layout]
        parts += [struct.pack("<Hh" + "h" * signals, *record) for record in self.records]
        body = b"".join(parts)
        return body + struct.pack("<I", crc32(body))


def scan(data: bytes) -> "Iterator[tuple[int, int]]":
    """Where each intact block starts and ends. Damaged bytes are passed over."""
    at = data.find(_MAGIC)
    while 0 <= at <= len(data) - _HEADER_BYTES:
        end = at + size(data[at + 3], data[at + 4])
        if (
            data[at + 2] == VERSION
            and end <= len(data)
            and struct.unpack_from("<I", data, end - 4)[0] == crc32(data[at : end - 4])
        ):
            yield at, end
            at = data.find(_MAGIC, end)
        else:
            at = data.find(_MAGIC, at + 1)


def decode(data: bytes, at: int) -> Block:
    """The block that `scan` found at this offset."""
    _, _, signals, count, first, start, interval, model = struct.unpack_from(_HEADER, data, at)
    at += _HEADER_BYTES
    pairs = [struct.unpack_from("<Bb", data, at + 2 * k) for k in range(signals)]
    block = Block(first, start, interval, model, [(name, step) for name, step in pairs])
    at += 2 * signals
    record, width = "<Hh" + "h" * signals, 4 + 2 * signals
    block.records = [struct.unpack_from(record, data, at + k * width) for k in range(count)]
    return block
