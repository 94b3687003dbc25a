"""Starts a process in the sandbox."""

import os
import resource
import shutil
import subprocess
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ingest.errors import SystemFault
from ingest.sandbox import kernel, places

_PASSED_ON = ("TZ", "PYTHONHOME", "PYTHONDONTWRITEBYTECODE")
_SEARCH_PATHS = ("PATH", "LD_LIBRARY_PATH", "PYTHONPATH")
"""All other variables stay outside, since settings hold passwords."""

_BECOME_PROGRAM = """
import os, signal, sys
for ignored_by_python in (signal.SIGPIPE, signal.SIGXFSZ):
    signal.signal(ignored_by_python, signal.SIG_DFL)
os.execv(sys.argv[1], sys.argv[1:])
"""


@dataclass(frozen=True)
class Sandbox:
    """What a process may touch, besides the system's programs and fonts."""

    scratch: Path | None = None
    """The folder in which it works and writes. It can make no symbolic link there for us to follow."""
    readable: Sequence[Path] = ()
    """Its inputs: files, or folders with all that is in them."""
    environment: Mapping[str, str] = field(default_factory=dict)
    more_scratch: Sequence[Path] = ()
    """Further folders to write in, for a process that works on several file systems."""
    programs: Sequence[Path] = ()
    """Those that the command starts in turn, where they lie outside the system's folders."""
    limits: Mapping[int, int] = field(default_factory=dict)
    """By the constants of `resource`, such as RLIMIT_CPU. The kernel holds them even if we are killed."""

    def start(self, command: Sequence[str], **options: Any) -> "subprocess.Popen[bytes]":
        """Starts a program, which may also read the folders of its own installation.

        `options` are those of `Popen`. All three streams lead nowhere unless they are given.
        """
        if not (program := shutil.which(command[0])):
            raise SystemFault(f"{command[0]} cannot be started: there is no such program.")
        arguments = [str(Path(program).absolute()), *command[1:]]
        installed = [part for each in (Path(program), *self.programs) for part in places.of_program(each)]
        return self._python(_BECOME_PROGRAM, arguments, installed, options)

    def start_python(self, script: str, **options: Any) -> "subprocess.Popen[bytes]":
        """Runs Python code, which can import the engine and its libraries. `options` are as for `start`."""
        installed = [part for each in self.programs for part in places.of_program(each)]
        return self._python(script, [], installed, options)

    def _python(
        self, script: str, arguments: list[str], installed: list[Path], options: dict[str, Any]
    ) -> "subprocess.Popen[bytes]":
        """Starts an interpreter that first locks itself in. If that fails, it never reaches the script."""
        writable = [str(each.absolute()) for each in (self.scratch, *self.more_scratch) if each]
        readable = [str(each.absolute()) for each in (*self.readable, *places.readable_by_all(installed))]
        # A core dump would hold the records.
        limits = {
            kind: _lowered(kind, value) for kind, value in {resource.RLIMIT_CORE: 0, **self.limits}.items()
        }
        steps = [
            f"import resource; resource.setrlimit({kind}, {(most, most)})" for kind, most in limits.items()
        ]
        if not kernel.why_missing():
            steps.append(f"from ingest.sandbox.entry import enter; enter({readable!a}, {writable!a})")
        script = "\n".join([*steps, script])
        streams: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        return subprocess.Popen(
            [sys.executable, "-P", "-c", script, *arguments],  # -P: import nothing from the current folder.
            cwd=self.scratch or "/",
            env=self._environment(),
            **(streams | options),
        )

    def _environment(self) -> dict[str, str]:
        variables = {name: os.environ[name] for name in _PASSED_ON if name in os.environ}
        # The interpreter starts in the scratch folder before it is locked in, so it must find no code there.
        for name in os.environ.keys() & _SEARCH_PATHS:
            variables[name] = os.pathsep.join(map(str, places.search_path(name)))
        user_base = places.python_user_base()
        variables |= {"PYTHONUSERBASE": user_base} if user_base else {"PYTHONNOUSERSITE": "1"}
        home = dict.fromkeys(("HOME", "TMPDIR"), str(self.scratch.absolute())) if self.scratch else {}
        return {**variables, **home, "LANG": "C.UTF-8", **self.environment}


def _lowered(kind: int, value: int) -> int:
    """Returns a limit that is no higher than ours, which a child could not exceed."""
    ours, _ = resource.getrlimit(kind)
    return value if ours == resource.RLIM_INFINITY else min(ours, value)
