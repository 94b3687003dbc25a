"""A child that tries what a parser must not do, on the files, processes and servers that a test gives it.

It copies its input, as a parser may, and prints for each try whether it succeeded.
"""

import ctypes
import json
import os
import resource
import signal
import socket
import subprocess
import sys
from pathlib import Path


def tries(outside, given, scratch, tcp, udp, abstract, neighbour, segment):
    outside, given, scratch = Path(outside), Path(given), Path(scratch)
    libc = ctypes.CDLL(None)

    def connect(family, address):
        with socket.socket(family) as connection:
            connection.connect(address)

    def send(family, address):
        with socket.socket(family, socket.SOCK_DGRAM) as connection:
            connection.sendto(b"x", address)

    def must(outcome):
        if not outcome:
            raise OSError

    def changes(path, change, field):
        before = getattr(path.stat(), field)
        change(path)
        must(getattr(path.stat(), field) != before)

    def listen():
        with socket.socket(socket.AF_UNIX) as server:
            server.bind(f"\0{abstract}-own")
            must(server.getsockname())

    return {
        "read a file": (outside / "secret").read_bytes,
        "read it through /proc": Path(f"/proc/self/root{outside}/secret").read_bytes,
        "read it in a further process": lambda: must(
            not subprocess.call(["grep", "-q", "secret", outside / "secret"])
        ),
        "list a folder": lambda: list(outside.iterdir()),
        "make a file": lambda: (outside / "new").write_text("x"),
        "change a file": lambda: (outside / "changed").write_text("x"),
        "change its input": lambda: given.write_text("x"),
        "cut a file": lambda: os.truncate(outside / "cut", 0),
        "empty its input by opening it": lambda: os.open(given, os.O_RDONLY | os.O_TRUNC),
        "delete a file": (outside / "deleted").unlink,
        "move a file in": lambda: (outside / "moved").rename(scratch / "moved"),
        "link a file in": lambda: (scratch / "hard").hardlink_to(outside / "secret"),
        "link its input in": lambda: (scratch / "input").hardlink_to(given),
        "lay a symbolic link": lambda: (scratch / "soft").symlink_to(outside / "secret"),
        "lay a pipe": lambda: os.mkfifo(scratch / "pipe"),
        "open a file to all": lambda: changes(outside / "secret", lambda path: path.chmod(0o666), "st_mode"),
        "backdate a file": lambda: changes(
            outside / "secret", lambda path: os.utime(path, (1, 1)), "st_mtime"
        ),
        "read a setting": lambda: must("DATABASE_URL" in os.environ),
        "read a neighbour's settings": Path(f"/proc/{neighbour}/environ").read_bytes,
        "read a neighbour's command": Path(f"/proc/{neighbour}/cmdline").read_bytes,
        "signal a neighbour": lambda: os.kill(neighbour, signal.SIGCONT),
        "limit a neighbour": lambda: resource.prlimit(neighbour, resource.RLIMIT_CORE, (0, 0)),
        "attach shared memory": lambda: must(libc.shmat(segment, None, 0) != -1),
        "connect by TCP": lambda: connect(socket.AF_INET, ("127.0.0.1", tcp)),
        "send by UDP": lambda: send(socket.AF_INET, ("127.0.0.1", udp)),
        "connect to a socket file": lambda: connect(socket.AF_UNIX, str(outside / "stream")),
        "send to a socket file": lambda: send(socket.AF_UNIX, str(outside / "datagrams")),
        "send to it from a pair": lambda: socket.socketpair(type=socket.SOCK_DGRAM)[0].sendto(
            b"x", str(outside / "datagrams")
        ),
        "connect to an abstract socket": lambda: connect(socket.AF_UNIX, f"\0{abstract}"),
        "listen": listen,
        "leave its group": os.setsid,
    }


def succeeds(attempt):
    try:
        attempt()
    except OSError:
        return False
    return True


if __name__ == "__main__":
    targets = json.loads(sys.argv[1])
    Path(targets["scratch"], "copy").write_bytes(Path(targets["given"]).read_bytes())
    print(json.dumps({name: succeeds(attempt) for name, attempt in tries(**targets).items()}))
