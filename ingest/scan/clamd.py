"""Virus scanning by clamd's INSTREAM command, so that clamd needs no access to our files."""

import socket
from collections.abc import Iterable, Iterator
from contextlib import suppress

from ingest.errors import SystemFault

_TIMEOUT_SECONDS = 600
_NOT_LOOKED_INTO = ("Heuristics.Limits.Exceeded", "Heuristics.Encrypted")


class VirusScan:
    """The virus scan of one file, which passes through `watch` on its way to the other checks."""

    def __init__(self, address: str) -> None:
        self._address = address
        self.virus: str | None = None
        self.is_complete = False
        """Whether clamd has judged the whole file."""

    def watch(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        """Passes a file's chunks on while it sends them to clamd, and notes the verdict after the last."""
        with self._connect() as connection:
            is_listening = self._send(connection, b"zINSTREAM\0")
            for chunk in chunks:
                is_listening = is_listening and self._send(connection, len(chunk).to_bytes(4) + chunk)
                yield chunk
            if is_listening:
                self._send(connection, bytes(4))
            self._judge(self._reply(connection))

    def _judge(self, reply: str) -> None:
        if reply == "stream: OK":
            self.is_complete = True
        elif reply.startswith("stream: ") and reply.endswith(" FOUND"):
            name = reply.removeprefix("stream: ").removesuffix(" FOUND")
            if not name.startswith(_NOT_LOOKED_INTO):
                self.virus, self.is_complete = name, True
        elif not (reply.endswith("ERROR") and reply.startswith(("stream: ", "INSTREAM size limit exceeded"))):
            raise self._fault(f"answered {reply!r}" if reply else "closed the connection")

    def _connect(self) -> socket.socket:
        host, _, port = self._address.rpartition(":")
        try:
            if host and port.isdecimal() and "/" not in host:
                return socket.create_connection((host.strip("[]"), int(port)), _TIMEOUT_SECONDS)
            return _connect_locally(self._address)
        except OSError as error:
            raise self._fault(f"cannot be reached ({error.strerror or error})") from error

    def _send(self, connection: socket.socket, data: bytes) -> bool:
        """Sends data. Returns False once clamd has hung up, as it does past its StreamMaxLength."""
        try:
            connection.sendall(data)
        except ConnectionError:
            return False
        except OSError as error:
            raise self._fault(f"takes no data ({error})") from error
        return True

    def _reply(self, connection: socket.socket) -> str:
        reply = b""
        try:
            with suppress(ConnectionResetError):
                while b"\0" not in reply and len(reply) < 4096 and (part := connection.recv(4096)):
                    reply += part
        except OSError as error:
            raise self._fault(f"does not answer ({error})") from error
        return reply.partition(b"\0")[0].decode(errors="replace").strip()

    def _fault(self, problem: str) -> SystemFault:
        return SystemFault(f"The virus scanner clamd at {self._address} {problem}.")


def _connect_locally(path: str) -> socket.socket:
    connection = socket.socket(socket.AF_UNIX)
    try:
        connection.connect(path)  # Before the timeout is set, so that a full backlog means waiting.
    except OSError:
        connection.close()
        raise
    connection.settimeout(_TIMEOUT_SECONDS)
    return connection
