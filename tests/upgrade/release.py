"""The releases, taken out of the git history and run with the installed dependencies."""

import json
import subprocess
import sys
from functools import partial
from pathlib import Path

from tests.support.once import made_once
from tests.support.outside import PROJECT, program, unavailable
from tests.support.portal_services import environment_without_settings

RELEASES = {"0.1.0": ("3583705", "portal.translations"), "0.2.0": ("ed099f5", "portal.core.translations")}
"""Each one's commit, and its module that compiles the translations."""
_SPARE_THE_COLLECTOR = "import atexit, gc; gc.set_threshold(100_000); atexit.register(gc.freeze)"
"""A release starts a dozen processes, and each would spend a third of its start on collecting garbage."""


class Checkout:
    """A folder of source code, and the means to run that code in other processes."""

    accessio = (sys.executable, "-c", "from portal.cli import main; main(prog_name='accessio')")

    def __init__(self, folder):
        self.folder = folder
        self.variables = {"PYTHONPATH": str(folder)}

    def run(self, *command, statuses=(0,), **variables):
        """Runs a command, and returns what it printed."""
        environment = environment_without_settings() | self.variables | variables
        done = subprocess.run(command, env=environment, cwd=self.folder, capture_output=True, text=True)
        assert done.returncode in statuses, f"{command}\n{done.stdout}\n{done.stderr}"
        return done.stdout

    def ask(self, script, *arguments):
        """Runs a script of this folder against the checkout's code, and returns the JSON that it printed."""
        return json.loads(self.run(sys.executable, "-P", Path(__file__).with_name(script), *arguments))

    def text(self, path):
        return (self.folder / path).read_text()


def released(version):
    """A release as a Checkout, ready to run."""
    return Checkout(made_once(f"release-{version}", partial(_unpack, version)))


def _unpack(version, folder):
    commit, translations = RELEASES[version]
    git = [program("git"), "-c", f"safe.directory={PROJECT}", "-C", PROJECT]
    archive = subprocess.run([*git, "archive", commit], capture_output=True)
    if archive.returncode:
        unavailable(f"release {version} (commit {commit}) is not in the git history: `git fetch --unshallow`")
    subprocess.run([program("tar"), "-x", "-C", folder], input=archive.stdout, check=True)
    # Without this it would take the installed version's number for its own.
    (metadata := folder / f"accessio-{version}.dist-info").mkdir()
    (metadata / "METADATA").write_text(f"Metadata-Version: 2.1\nName: accessio\nVersion: {version}\n")
    (folder / "sitecustomize.py").write_text(_SPARE_THE_COLLECTOR)
    release = Checkout(folder)
    compile_and_locate = f"import {translations} as it; it.compile_translations(); print(it.__file__)"
    assert Path(release.run(sys.executable, "-P", "-c", compile_and_locate)).is_relative_to(folder)
