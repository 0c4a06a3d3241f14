"""The virtual node's USB cable: a loopback socket that takes one program at a time."""

import select
import socket
import threading
from collections.abc import Callable
from contextlib import suppress

from ..errors import SungaugeError
from .runtime import protocol


class Cable:
    def __init__(self, tcp_port: int, send: Callable[[int, bytes], None]) -> None:
        try:
            self._server = socket.create_server(("127.0.0.1", tcp_port))
        except (OSError, OverflowError):
            raise SungaugeError(
                f"cannot serve on TCP port {tcp_port}; choose another --port, or leave it out"
            ) from None
        self.url = f"socket://127.0.0.1:{self._server.getsockname()[1]}"
        self._send = send
        self._client: socket.socket | None = None
        self._open = True
        self._lock = threading.Lock()
        self._thread = threading.Thread(target=self._serve, daemon=True)

    def start(self) -> None:
        self._thread.start()

    @property
    def in_use(self) -> bool:
        return self._client is not None

    def _serve(self) -> None:
        while self._open:
            with suppress(OSError, ValueError):  # `settle` may just have closed the client
                select.select(self._sockets(), [], [], 0.1)
            self.settle()

    def _sockets(self) -> list[socket.socket]:
        return [end for end in (self._server, self._client) if end]

    def settle(self) -> None:
        """Pass on all that has happened at the socket, such as a program leaving."""
        with self._lock:
            while ready := select.select(self._sockets(), [], [], 0)[0]:
                # The client goes first: one that has just left must not make the next look busy.
                if self._client and self._client in ready:
                    self._receive(self._client)
                else:
                    self._accept()

    def _receive(self, client: socket.socket) -> None:
        data = b""
        with suppress(OSError):
            data = client.recv(4096)
        if data:
            self._send(protocol.SERIAL, data)
        else:
            self._send(protocol.CABLE, b"0")
            self._client = None
            client.close()

    def _accept(self) -> None:
        with suppress(OSError):
            client = self._server.accept()[0]
            if self._client:
                client.close()
            else:
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                client.settimeout(10)
                self._client = client
                self._send(protocol.CABLE, b"1")

    def write(self, data: bytes) -> None:
        """What the node prints with nobody listening is lost, as on a board."""
        if client := self._client:
            with suppress(OSError):
                client.sendall(data)

    def drop(self) -> None:
        """Hang up, as a board's port does when its power fails."""
        if client := self._client:
            with suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        self._open = False
        if self._thread.is_alive():
            self._thread.join()
        self._server.close()
        if self._client:
            self._client.close()
