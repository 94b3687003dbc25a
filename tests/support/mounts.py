"""Real file systems of the tests' own, mounted through FUSE."""

import os
import signal
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from tests.support.outside import program
from tests.support.portal_api import wait_for


def _run(name, *arguments):
    return subprocess.run([program(name), *arguments], check=True, capture_output=True, text=True).stdout


def _require(*devices):
    if os.geteuid() or not all(Path(device).exists() for device in devices):
        pytest.skip(f"mounting needs root and {' and '.join(devices)}")


@contextmanager
def _mounted(command, folder):
    with subprocess.Popen([*command, folder], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
        try:
            wait_for(folder.is_mount, "the mount")
            yield server
        finally:
            server.send_signal(signal.SIGCONT)
            subprocess.run([program("umount"), "--lazy", folder], check=False)
            server.kill()


@contextmanager
def exfat_at(folder):
    """Mounts a disk that, like a share of Windows, ignores case and refuses some signs."""
    _require("/dev/fuse", "/dev/loop-control")
    with (image := folder.with_suffix(".img")).open("wb") as disk:
        disk.truncate(2**30)
    _run("mkfs.exfat", image)
    with ExitStack() as stack:
        device = _run("losetup", "--find", "--show", image).strip()
        stack.callback(_run, "losetup", "--detach", device)
        stack.enter_context(_mounted([program("mount.exfat-fuse"), "-d", device], folder))
        yield


@contextmanager
def share_at(folder):
    """Mounts a folder through a server. While that is stopped, calls block as they do on a dead NFS share."""
    _require("/dev/fuse")
    (exported := folder.with_suffix(".exported")).mkdir()
    with _mounted([program("bindfs"), "-f", exported], folder) as server:
        yield server
