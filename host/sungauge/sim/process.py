"""The interpreter that runs the virtual node, as a child process. runtime/world.py is its side."""

import json
import struct
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import IO, Any, cast

from ..errors import SungaugeError, suggest
from .cable import Cable
from .runtime import protocol

_START = (
    "import sys; sys.path.insert(0, {folder!a}); from runtime import boot; boot.main({config!a})"
)


def choose_runtime(wanted: str = "auto") -> str:
    """MicroPython where it is installed, else CPython."""
    available = ["micropython", "cpython"] if find_spec("micropython_unix") else ["cpython"]
    if wanted == "auto":
        return available[0]
    if wanted not in available:
        raise SungaugeError(f"runtime {wanted!r} is not available; {suggest(wanted, available)}")
    return wanted


def interpreter(runtime: str) -> list[str]:
    """The command that starts it."""
    if runtime == "micropython":
        return [sys.executable, "-P", "-m", "micropython_unix"]
    return [sys.executable, "-I", "-B", "-u", "-X", "utf8"]


class NodeProcess:
    def __init__(
        self, runtime: str, config: dict[str, Any], cable: Cable, heap_bytes: int | None = None
    ) -> None:
        self._outages = 0
        self._cable = cable
        heap = ["-X", f"heapsize={heap_bytes}"] if heap_bytes else []
        code = _START.format(folder=str(Path(__file__).parent), config=json.dumps(config))
        self._child = subprocess.Popen(
            [*interpreter(runtime), *heap, "-c", code],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            # The user's Ctrl-C is for the laptop's side. The child ends when its input does.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._input = cast(IO[bytes], self._child.stdin)
        self._sending = threading.Lock()
        self._news = threading.Condition()
        self._reached = -1
        self._alive = True
        self._complaint = "it gave no reason"
        self._readers = [
            threading.Thread(target=self._relay, args=(self._child.stdout,), daemon=True),
            threading.Thread(target=self._listen, args=(self._child.stderr,), daemon=True),
        ]
        for reader in self._readers:
            reader.start()

    def _relay(self, stream: Any) -> None:
        with stream:
            while data := stream.read1():
                self._cable.write(data.replace(b"\n", b"\r\n"))  # as a board's console does

    def _listen(self, stream: IO[bytes]) -> None:
        with stream:
            for line in stream:
                with self._news:
                    if line.strip().isdigit():
                        self._reached = int(line)
                    elif line.strip() == protocol.POWER_LOST.encode():
                        self._outages += 1
                        self._cable.drop()
                    elif line.strip():
                        self._complaint = line.decode(errors="replace").strip()
                    self._news.notify_all()
        with self._news:
            self._alive = False
            self._news.notify_all()

    def send(self, kind: int, payload: bytes) -> None:
        with self._sending, suppress(OSError, ValueError):  # `run_until` reports a dead child
            self._input.write(struct.pack(protocol.HEADER, kind, len(payload)) + payload)
            self._input.flush()

    def run_until(self, microseconds: int) -> None:
        self.send(protocol.HORIZON, str(microseconds).encode())
        self._wait_until(lambda: self._reached >= microseconds)

    def cut_power(self, microseconds: int) -> None:
        before = self._outages
        self.send(protocol.OUTAGE, str(microseconds).encode())
        self._wait_until(lambda: self._outages > before)

    def _wait_until(self, done: Callable[[], bool]) -> None:
        with self._news:
            while not done():
                if not self._alive:
                    raise SungaugeError(
                        f"the virtual node stopped ({self._complaint}); start it again"
                    )
                self._news.wait(0.5)

    def kill(self) -> None:
        self._child.kill()
        with self._sending, suppress(OSError):
            self._input.close()
        self._child.wait()
        for reader in self._readers:
            reader.join()
