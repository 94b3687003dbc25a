"""A real `accessio serve`, and the means to find and kill its children by their process ids."""

import json
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import psutil

from portal.local.folder import DataFolder
from portal.local.orphans import clear_previous_run, recorded
from tests.support.portal_api import PATIENCE, Api, is_healthy, wait_for
from tests.support.portal_services import environment_without_settings
from tests.support.quick_start import QUICK_ACCESSIO, give_migrated_database

ACCESSIO = Path(sys.executable).with_name("accessio")


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Portal:
    """Its children are named postgres, redis, worker-quick, worker-bulk, scheduler and web."""

    def __init__(self, data, environment=None, program=(ACCESSIO,), is_quick=True):
        self.data = Path(data)
        self.folder = DataFolder(self.data)
        self.program = program
        self.environment = environment_without_settings() | {"ACCESSIO_DATA": str(data)}
        self.is_quick = is_quick and program[-1] == ACCESSIO
        self.environment |= {name: str(value) for name, value in (environment or {}).items()}
        self.port = 0
        self.process = None
        self._output = tempfile.NamedTemporaryFile(prefix="accessio-output-")  # noqa: SIM115

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with self._output:
            if self.process:
                self.stop()
            if self.process and self.process.returncode == -signal.SIGKILL:
                clear_previous_run(self.folder)

    def launch(self, demo=True):
        """Start without waiting. A second start takes the port of the first."""
        if self.is_quick and not (self.data.exists() or "DATABASE_URL" in self.environment):
            give_migrated_database(self.data)
        program = [*self.program[:-1], *QUICK_ACCESSIO] if self.is_quick else self.program
        command = [*program, "serve", "--data", self.data, "--port", str(self.port)]
        self._output.truncate(0)
        self._output.seek(0)
        self.process = subprocess.Popen(
            [*command, *(["--demo"] if demo else [])],
            env=self.environment,
            cwd="/",
            stdout=self._output,
            stderr=self._output,
        )
        return self

    def start(self, demo=True):
        return self.launch(demo).wait_until_started()

    def wait_until_started(self):
        wait_for(lambda: "Ctrl-C" in self.output or self.process.poll() is not None, "the portal's start")
        assert self.process.poll() is None, self.output
        self.port = int(self.url.rpartition(":")[2])
        return self

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        return self.process.wait(PATIENCE)

    def manage(self, *arguments):
        command = [*self.program, "manage", *arguments]
        return subprocess.run(command, env=self.environment, cwd="/", capture_output=True, text=True)

    @property
    def output(self):
        return Path(self._output.name).read_text()

    @property
    def url(self):
        return self.folder.address.read_text()

    @property
    def accounts(self):
        """By name, each with `username`, `password` and `token`."""
        return json.loads(self.folder.demo_accounts.read_text())

    def api(self, account):
        return Api(self.url, self.accounts[account]["token"])

    def log(self, name):
        return (self.folder.logs / f"{name}.log").read_text()

    def is_healthy(self):
        return is_healthy(self.url)

    def wait_until_healthy(self):
        wait_for(self.is_healthy, "/healthz")

    def child(self, name):
        """A psutil.Process. Its `children()` are a worker's pool, or the web server's processes."""
        entry = wait_for(
            lambda: (found := recorded(self.folder).get(name)) and found.is_running() and found, name
        )
        process = psutil.Process(entry.pid)
        assert process.ppid() == self.process.pid, f"{name} is not this portal's child"
        return process

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def kill(self, name):
        """kill -9 one child with all its own children, and wait until it has a successor."""
        victim = self.child(name)
        for process in [victim, *victim.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        wait_for(lambda: not is_alive(victim), f"the end of {name}")
        return self.child(name)
