"""Two network namespaces with one link between them, and no route to anywhere else."""

import ctypes
import os
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path
from uuid import uuid4

from tests.support.outside import program, unavailable

ADDRESSES = {"near": "10.77.0.1", "far": "10.77.0.2"}
_CLONE_NEWNET = 0x40000000


def _enter(namespace):
    if ctypes.CDLL(None, use_errno=True).setns(namespace.fileno(), _CLONE_NEWNET):
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


class TwoHosts(ExitStack):
    """Inside its `with`, this thread and all that it starts are on the host "near"."""

    def __enter__(self):
        self._names = {host: f"accessio-{uuid4().hex[:8]}-{host}" for host in ADDRESSES}
        with ExitStack() as stack:
            try:
                self._connect(stack)
            except subprocess.CalledProcessError as refusal:
                unavailable(f"a network namespace with a link cannot be made ({refusal.stderr.strip()})")
            home = stack.enter_context(Path("/proc/thread-self/ns/net").open())
            with Path("/run/netns", self._names["near"]).open() as near:
                _enter(near)
            stack.callback(_enter, home)
            self.push(stack.pop_all())
        return self

    def _connect(self, stack):
        for name in self._names.values():
            _ip("netns", "add", name)
            stack.callback(_ip, "netns", "delete", name)
        self._on("near", "link", "add", "link0", "type", "veth", "peer", "link0", "netns", self._names["far"])
        for host, address in ADDRESSES.items():
            self._on(host, "address", "add", f"{address}/30", "dev", "link0")
            for device in ("lo", "link0"):
                self._on(host, "link", "set", device, "up")

    def _on(self, host, *arguments):
        _ip("-netns", self._names[host], *arguments)

    def prefix(self, host):
        """Goes before a command that is to run on a host, under that host's name."""
        rename = ["sh", "-c", f'echo {host} > /proc/sys/kernel/hostname && exec "$@"', "-"]
        network = [program("nsenter"), f"--net=/run/netns/{self._names[host]}"]
        return [*network, program("unshare"), "--uts", *rename]

    @contextmanager
    def link_cut(self):
        """As when a cable is pulled: no connection is closed, and no packet arrives."""
        self._on("near", "link", "set", "link0", "down")
        try:
            yield
        finally:
            self._on("near", "link", "set", "link0", "up")


def _ip(*arguments):
    subprocess.run([program("ip"), *arguments], check=True, capture_output=True, text=True)
