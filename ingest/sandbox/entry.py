"""How a new process locks itself in, for good and with all that it starts.

Landlock bounds the files. A filter of system calls closes what Landlock leaves open.
"""

import ctypes
import os
import stat
from collections.abc import Iterable
from pathlib import Path

import py_landlock as landlock
from py_landlock import AccessFs
from py_landlock.abi import get_supported_fs, get_supported_scope
from py_landlock.prctl import set_no_new_privs

from ingest.sandbox import system_calls

_READ = AccessFs.READ_FILE | AccessFs.READ_DIR | AccessFs.EXECUTE
_WRITE = (
    (AccessFs.READ_FILE | AccessFs.WRITE_FILE | AccessFs.TRUNCATE | AccessFs.MAKE_REG | AccessFs.REMOVE_FILE)
    | (AccessFs.READ_DIR | AccessFs.MAKE_DIR | AccessFs.REMOVE_DIR)
    | AccessFs.REFER
)
_OF_A_FILE = AccessFs.READ_FILE | AccessFs.WRITE_FILE | AccessFs.TRUNCATE | AccessFs.EXECUTE

_CAPABILITY_VERSION = 0x20080522
_CAP_DAC_OVERRIDE = 1 << 1


def enter(readable: Iterable[str], writable: Iterable[str]) -> None:
    """Locks this process in. No second thread may run yet."""
    version = landlock.get_abi_version()
    set_no_new_privs()
    _restrict_files(version, map(Path, readable), map(Path, writable))
    _drop_capabilities()
    system_calls.install_filter(version)


def _restrict_files(version: landlock.ABIVersion, readable: Iterable[Path], writable: Iterable[Path]) -> None:
    known = get_supported_fs(version)
    ruleset = landlock.create_ruleset(landlock.RulesetAttr(known, 0, get_supported_scope(version)))
    rights = [(path, _READ) for path in readable]
    for path, access in rights + [(path, _WRITE) for path in (Path(os.devnull), *writable)]:
        try:
            descriptor = os.open(path, os.O_PATH)
        except (FileNotFoundError, NotADirectoryError, PermissionError):
            continue
        if not stat.S_ISDIR(os.fstat(descriptor).st_mode):
            access &= _OF_A_FILE
        landlock.add_rule(ruleset, landlock.PathBeneathAttr(access & known, descriptor))
        os.close(descriptor)
    landlock.restrict_self(ruleset, None)
    os.close(ruleset)


def _drop_capabilities() -> None:
    """Takes root's powers away, but for the one to read inputs and libraries that another user owns."""
    libc = ctypes.CDLL(None, use_errno=True)
    header, held = (ctypes.c_uint32 * 2)(_CAPABILITY_VERSION, 0), (ctypes.c_uint32 * 6)()
    if libc.capget(header, held) == 0:
        effective, permitted = held[0] & _CAP_DAC_OVERRIDE, held[1] & _CAP_DAC_OVERRIDE
        if libc.capset(header, (ctypes.c_uint32 * 6)(effective, permitted)) == 0:
            return
    raise OSError(ctypes.get_errno(), "The capabilities cannot be dropped")
