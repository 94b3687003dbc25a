"""The embedded PostgreSQL: its files, its server, and the identity under which it runs."""

import os
import pwd
import shutil
import signal
import subprocess
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import psutil
import psycopg

from ingest.durable import sync_folder
from ingest.errors import SystemFault
from ingest.programs import POSTGRESQL, POSTGRESQL_MAJOR
from portal.local.child import ServiceProcess
from portal.local.sockets import Sockets

DRAFT_PREFIX = ".postgres-draft-"
INITDB_OPTIONS = (
    "--username=accessio",
    "--auth-local=trust",  # The socket's folder is the lock on the door.
    "--auth-host=reject",
    "--encoding=UTF8",
    "--locale=C",
    "--locale-provider=builtin",  # Knows that Ä is ä in a search, whatever locales the system has.
    "--builtin-locale=C.UTF-8",
)
SERVER_SETTINGS = {
    "listen_addresses": "",
    "port": "5432",
    "unix_socket_permissions": "0700",
    "max_connections": "300",
    "shared_buffers": "256MB",
    "work_mem": "16MB",
    "max_wal_size": "4GB",
    "random_page_cost": "1.1",
    "log_checkpoints": "off",
    "jit": "off",  # Some builds have it, and it needs an LLVM that may be missing.
}
USER_NAMESPACE = ("unshare", "--user", "--map-user=1000", "--map-group=1000")
# The one capability lets the process pass root's 0700 folders; the secure bit makes access(2) honour it.
PASS_FOLDERS = ("--inh-caps=+dac_override", "--ambient-caps=+dac_override", "--securebits=+no_setuid_fixup")


def postgres(cluster: Path, sockets: Sockets, log: Path, durable: bool = True) -> ServiceProcess:
    """Returns the server for the files in `cluster`, which are created if need be."""
    if cluster.exists():
        _require_own_version(cluster)
    server = POSTGRESQL.provide()
    if not cluster.exists():
        _create(server.with_name("initdb"), cluster, durable)
    identity = identity_for(server, cluster)
    identity.take(cluster)
    settings = SERVER_SETTINGS | {"unix_socket_directories": str(sockets.folder), "fsync": str(durable)}
    options = [f"--{name}={value}" for name, value in settings.items()]
    return ServiceProcess(
        "postgres",
        [*identity.prefix, server, "-D", cluster, *options],
        log,
        before_start=partial(_remove_stale_locks, cluster, sockets),
        is_ready=partial(_answers, sockets.database_url),
        stop_signal=signal.SIGINT,  # The "fast" shutdown, which does not wait for clients.
        stop_seconds=60,
    )


def _create(initdb: Path, cluster: Path, durable: bool) -> None:
    """Creates a cluster under another name and renames it, so that an interruption leaves no half of one."""
    for abandoned in cluster.parent.glob(f"{DRAFT_PREFIX}*"):
        shutil.rmtree(abandoned, ignore_errors=True)
    draft = Path(tempfile.mkdtemp(prefix=DRAFT_PREFIX, dir=cluster.parent))
    identity = identity_for(initdb, draft)
    identity.take(draft)
    options = [*INITDB_OPTIONS, *([] if durable else ["--no-sync"])]
    result = subprocess.run(
        [*identity.prefix, initdb, "-D", draft, *options], capture_output=True, errors="replace"
    )
    if result.returncode != 0:
        raise SystemFault(f"PostgreSQL could not create its files in {draft}:\n{result.stderr.strip()}")
    draft.rename(cluster)
    sync_folder(cluster.parent)


def _require_own_version(cluster: Path) -> None:
    marker = cluster / "PG_VERSION"
    if not marker.is_file():
        raise SystemFault(f"{cluster} is not a PostgreSQL folder: it has no PG_VERSION. Nothing was changed.")
    if (found := marker.read_text().strip()) != POSTGRESQL_MAJOR:
        raise SystemFault(
            f"{cluster} was written by PostgreSQL {found}, "
            f"but Accessio embeds PostgreSQL {POSTGRESQL_MAJOR}. "
            f"Nothing was changed. Serve that folder with PostgreSQL {found} and set DATABASE_URL, "
            "or back it up with the Accessio that wrote it and restore that into a new data folder."
        )


def _remove_stale_locks(cluster: Path, sockets: Sockets) -> None:
    """Removes PostgreSQL's lock files.

    PostgreSQL believes its lock while any process has that id, be it a zombie or another program. Nor does it
    start past a lock that a power cut or a full disk has left empty.
    """
    for lock in [cluster / "postmaster.pid", *sockets.folder.glob("*.lock")]:
        with suppress(FileNotFoundError, psutil.NoSuchProcess):
            if not _is_postgres(lock.read_bytes().partition(b"\n")[0]):
                lock.unlink()


def _is_postgres(process_id: bytes) -> bool:
    if not process_id.lstrip(b"-").isdigit():  # Negative for a server in single-user mode.
        return False
    holder = psutil.Process(abs(int(process_id)))
    return holder.status() != psutil.STATUS_ZOMBIE and holder.name() in {"postgres", "postmaster"}


def _answers(url: str) -> bool:
    try:
        psycopg.connect(url, connect_timeout=5).close()
    except psycopg.OperationalError:
        return False
    return True


@dataclass(frozen=True)
class Identity:
    """Whom PostgreSQL runs as, since it refuses to run as root. No folder is opened to anybody for it."""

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
