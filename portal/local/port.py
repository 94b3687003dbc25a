"""The local portal's port, on loopback only."""

import errno
import socket
from collections.abc import Iterator
from contextlib import contextmanager

from ingest.errors import SystemFault

HOST = "127.0.0.1"


def reserve(port: int) -> socket.socket:
    """Binds a port without listening: a taken one is noticed at once, and no early request is kept
    waiting.
    """
    listener = socket.socket()
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    with _naming(port):
        listener.bind((HOST, port))
    return listener


def listen(listener: socket.socket) -> None:
    with _naming(listener.getsockname()[1]):
        listener.listen()


@contextmanager
def _naming(port: int) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        taken = error.errno == errno.EADDRINUSE
        cause = "is already in use by another program" if taken else f"cannot be used ({error.strerror})"
        raise SystemFault(
            f"Port {port} {cause}. Choose another with --port NUMBER, or with `make serve PORT=NUMBER`."
        ) from error
