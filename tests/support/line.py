"""A line between a browser and a portal on this machine, which a test can stall and cut in any browser."""

import re
import socket
import socketserver
import threading
from contextlib import suppress

_OFFSET = re.compile(rb"\r\nupload-offset: (\d+)\r\n", re.IGNORECASE)


class Line(socketserver.ThreadingTCPServer):
    """It stands in for the portal in a `Visitor`. `offsets` has where each piece of an upload began."""

    daemon_threads = True

    def __init__(self, portal):
        super().__init__(("127.0.0.1", 0), _Connection)
        self.portal, self.accounts, self.offsets = portal, portal.accounts, []
        self.url = f"http://127.0.0.1:{self.server_address[1]}"
        self.limit, self.stalls, self.is_cut = None, threading.Semaphore(0), threading.Event()
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()

    def stall_after(self, count):
        """From now on, a connection that has carried so many bytes to the portal hangs."""
        self.limit, self.is_cut = count, threading.Event()

    def cut(self):
        """Breaks the connections that hang. New ones work."""
        self.limit = None
        self.is_cut.set()

    def server_close(self):
        self.cut()
        self.shutdown()
        super().server_close()


class _Connection(socketserver.BaseRequestHandler):
    def handle(self):
        line, count, self.hangs = self.server, 0, False
        with suppress(OSError), socket.create_connection(("127.0.0.1", line.portal.port)) as portal:
            threading.Thread(target=self._answer, args=[portal], daemon=True).start()
            while not self.hangs and (data := self.request.recv(2**16)):
                line.offsets += map(int, _OFFSET.findall(data))
                count += len(data)
                self.hangs = line.limit is not None and count > line.limit
                portal.sendall(data)
            portal.shutdown(socket.SHUT_WR)
            if self.hangs:
                line.is_cut.wait()

    def _answer(self, portal):
        with suppress(OSError):
            while data := portal.recv(2**16):
                if self.hangs:  # The portal has stored what it got.
                    self.server.stalls.release()
                    return
                self.request.sendall(data)
            self.request.shutdown(socket.SHUT_RDWR)
