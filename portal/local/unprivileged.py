"""PostgreSQL refuses to run as root. This finds it another identity, and opens no folder to anybody."""

import os
import pwd
import subprocess
from dataclasses import dataclass
from pathlib import Path

from ingest.errors import SystemFault

USER_NAMESPACE = ("unshare", "--user", "--map-user=1000", "--map-group=1000")
# The one capability lets the process pass root's 0700 folders; the secure bit makes access(2) honour it.
PASS_FOLDERS = ("--inh-caps=+dac_override", "--ambient-caps=+dac_override", "--securebits=+no_setuid_fixup")


@dataclass(frozen=True)
class Identity:
    prefix: tuple[str, ...]
    """Put before a command to run it under this identity."""
    uid: int

    def take(self, folder: Path) -> None:
        """Hands a folder over to this identity.

        PostgreSQL insists on owning its files. The top goes last, so an interrupted run is repeated.
        """
        if folder.stat().st_uid != self.uid:
            for path in [*folder.rglob("*"), folder]:
                os.chown(path, self.uid, -1, follow_symlinks=False)


def identity_for(program: Path, cluster: Path) -> Identity:
    """Returns the first identity that can run `program` and write to `cluster`."""
    if os.geteuid() != 0:
        return Identity((), os.geteuid())
    owner = cluster.stat().st_uid
    for identity in [_account(owner)] if owner else [Identity(USER_NAMESPACE, 0), _account(_nobody().pw_uid)]:
        if _succeeds([*identity.prefix, "test", "-x", program, "-a", "-w", cluster]):
            return identity
    raise SystemFault(
        "PostgreSQL does not run as root, and this system allows neither `unshare --user` nor `setpriv`. "
        "Start Accessio as an ordinary user, or set DATABASE_URL."
    )


def _nobody() -> pwd.struct_passwd:
    return pwd.getpwnam("nobody")


def _account(uid: int) -> Identity:
    switch = (f"--reuid={uid}", f"--regid={_nobody().pw_gid}", "--clear-groups", "--pdeathsig=keep")
    return Identity(("setpriv", *switch, *PASS_FOLDERS), uid)


def _succeeds(command: list[str | Path]) -> bool:
    try:
        return subprocess.run(command, capture_output=True).returncode == 0
    except FileNotFoundError:
        return False
