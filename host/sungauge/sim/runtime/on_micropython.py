"""What the virtual board needs from MicroPython's Unix port: its input, and real littlefs."""

import os
import select
import sys

import vfs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# A Pico's file system.
_BLOCK_BYTES = 4096
_BLOCKS = 352
_COUNT, _SIZE, _ERASE = 4, 5, 6

_sys: "Any" = sys
print_exception = _sys.print_exception


class Line:
    def __init__(self) -> None:
        self.read = sys.stdin.buffer.read
        self._poller = select.poll()
        self._poller.register(sys.stdin.buffer, select.POLLIN)

    def ready(self) -> bool:
        return bool(self._poller.poll(0))


class Flash:
    """A block device in a file, which outlives the process as flash outlives the power."""

    def __init__(self, path: str, new: bool) -> None:
        self._file = open(path, "w+b" if new else "r+b")  # noqa: SIM115
        for block in range(_BLOCKS if new else 0):
            self.ioctl(_ERASE, block)

    def readblocks(self, block: int, buffer: bytearray, offset: int = 0) -> None:
        self._file.seek(block * _BLOCK_BYTES + offset)
        self._file.readinto(buffer)

    def writeblocks(self, block: int, buffer: bytes, offset: int = 0) -> None:
        self._file.seek(block * _BLOCK_BYTES + offset)
        self._file.write(buffer)

    def ioctl(self, operation: int, block: int) -> int:
        if operation == _ERASE:
            self.writeblocks(block, b"\xff" * _BLOCK_BYTES)
        return {_COUNT: _BLOCKS, _SIZE: _BLOCK_BYTES}.get(operation, 0)


def mount_flash(folder: str) -> None:
    new = "flash.bin" not in os.listdir(folder)
    flash = Flash(folder + "/flash.bin", new)
    if new:
        vfs.VfsLfs2.mkfs(flash, progsize=256)
    vfs.umount("/")
    vfs.mount(vfs.VfsLfs2(flash, progsize=256), "/")
    os.chdir("/")
    sys.path.clear()
    sys.path.extend(["", "/lib"])
