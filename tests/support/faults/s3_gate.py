"""Stands between the portal and the tests' S3 server, and holds a chosen request back."""

import re
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress

REQUESTS = {
    "begin": rb"POST \S+\.tar\?uploads",
    "part": rb"PUT \S+\.tar\?\S*partNumber=",
    "complete": rb"POST \S+\.tar\?uploadId=",
    "read": rb"GET \S+\.tar ",
}


class S3Gate(socketserver.ThreadingTCPServer):
    daemon_threads = True

    def __init__(self, s3_port):
        super().__init__(("127.0.0.1", 0), _Relay)
        self.s3_port, self.port = s3_port, self.server_address[1]
        self._held, self._arrived, self._opened = None, threading.Event(), threading.Event()
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    @contextmanager
    def holding(self, request):
        """Yields a function that waits until such a request has come. It goes on when the block ends."""
        self._arrived, self._opened = threading.Event(), threading.Event()
        self._held = re.compile(REQUESTS[request])

        def wait_for_arrival():
            assert self._arrived.wait(120), f"no request to {request}"

        try:
            yield wait_for_arrival
        finally:
            self._held = None
            self._opened.set()

    def let_through(self, data):
        if self._held and self._held.match(data):
            self._arrived.set()
            self._opened.wait()


class _Relay(socketserver.BaseRequestHandler):
    def handle(self):
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.server.s3_port)) as s3:
            threading.Thread(target=_pass_on, args=(s3, self.request, lambda _: None), daemon=True).start()
            _pass_on(self.request, s3, self.server.let_through)


def _pass_on(source, target, inspect):
    with suppress(OSError):
        while data := source.recv(2**20):
            inspect(data)
            target.sendall(data)
    with suppress(OSError):
        target.shutdown(socket.SHUT_RDWR)
