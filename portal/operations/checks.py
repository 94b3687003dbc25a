"""Django system checks of the configuration. Those about a public portal run with `check --deploy`."""

import os
import shlex
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from django.conf import settings
from django.core import checks
from django.core.exceptions import ImproperlyConfigured
from django.db import Error as DatabaseError

from ingest import programs, sandbox
from ingest.errors import SystemFault
from ingest.limits import Limits
from ingest.scan import ScanOptions
from portal.core.data_folder import data_folder_fault
from portal.holdings.services.identities import main_store_is_known
from portal.inbox.watching import strays
from portal.settings.environment import text
from portal.storage import disk
from portal.storage.replicas import answer_of, open_store
from portal.storage.stores import StoreDown

SHORTEST_TOKEN = 20


@checks.register()
def engine_settings(**_: object) -> list[checks.CheckMessage]:
    """Checks the engine's settings.

    The engine reads these only once a package arrives, which is late to hear of a mistake.
    """
    try:
        Limits.from_environment()
        ScanOptions.from_environment()
        sandbox.conversion_is_allowed()
        programs.folders()
    except SystemFault as fault:
        return [checks.Error(str(fault), id="accessio.E001")]
    return []


@checks.register()
def paths(**_: object) -> Iterator[checks.CheckMessage]:
    """Checks that the official schemas and an outside veraPDF are found from any working folder."""
    schemas, verapdf = text("ACCESSIO_OFFICIAL_SCHEMAS"), text("ACCESSIO_VERAPDF")
    if schemas and not (Path(schemas).is_absolute() and Path(schemas).is_dir()):
        yield checks.Error("ACCESSIO_OFFICIAL_SCHEMAS must be the full path of a folder.", id="accessio.E002")
    if verapdf and not _runs_from_any_folder(verapdf):
        yield checks.Error(
            "ACCESSIO_VERAPDF must start with a program on PATH, or its full path.", id="accessio.E003"
        )


def _runs_from_any_folder(command: str) -> bool:
    try:
        program, *_arguments = shlex.split(command)
    except ValueError:
        return False
    return Path(shutil.which(program) or "").is_absolute()


@checks.register()
def replicas(**_: object) -> Iterator[checks.CheckMessage]:
    """Checks that each replica is a store, and a place of its own. One that is down is no mistake."""
    folders = [disk.data_folder().resolve()]
    for location in settings.AIP_REPLICAS:
        try:
            open_store(location)
        except ImproperlyConfigured as fault:
            yield checks.Error(f"ACCESSIO_AIP_REPLICAS: {fault}", id="accessio.E008")
        if "://" in location:
            continue
        folder = Path(location)
        with suppress(StoreDown):
            folder = answer_of(location, folder.resolve, settings.STORE_TIMEOUT_SECONDS)
        if not Path(location).is_absolute() or any(
            folder.is_relative_to(each) or each.is_relative_to(folder) for each in folders
        ):
            problem = "must be a full path, apart from the data folder and from the other replicas"
            yield checks.Error(f"ACCESSIO_AIP_REPLICAS: {location} {problem}.", id="accessio.E009")
        folders.append(folder)


@checks.register()
def inbox(**_: object) -> Iterator[checks.CheckMessage]:
    """Checks that the watched folder, into which others write, lies apart from all that the archive keeps."""
    if (folder := settings.INBOX) is None:
        return
    kept = [disk.data_folder().absolute(), *map(Path, settings.AIP_REPLICAS)]
    if not folder.is_absolute() or any(
        folder.is_relative_to(each) or each.is_relative_to(folder) for each in kept
    ):
        problem = "must be a full path, apart from the data folder and from the replicas"
        yield checks.Error(f"ACCESSIO_INBOX {problem}.", id="accessio.E011")


@checks.register(deploy=True)
def inbox_contents(**_: object) -> Iterator[checks.CheckMessage]:
    """Warns if the watched folder cannot be read, or holds what nobody looks at."""
    try:
        with suppress(DatabaseError):  # It may not be migrated yet.
            if settings.INBOX and (names := strays()):
                hint = "Each organisation's folder is named by its id, as its page shows."
                yield checks.Warning(
                    f"In ACCESSIO_INBOX, not watched: {', '.join(names)}.", hint, id="accessio.W005"
                )
    except (OSError, StoreDown) as fault:
        yield checks.Warning(f"ACCESSIO_INBOX cannot be read: {fault}", id="accessio.W006")


@checks.register()
def metrics_token(**_: object) -> Iterator[checks.CheckMessage]:
    """Checks that the token of /metrics is too long to guess."""
    if 0 < len(settings.METRICS_TOKEN) < SHORTEST_TOKEN:
        yield checks.Error(f"ACCESSIO_METRICS_TOKEN needs {SHORTEST_TOKEN} characters.", id="accessio.E004")


@checks.register()
def proxy(**_: object) -> Iterator[checks.CheckMessage]:
    """Checks that a portal with an https address knows of the proxy in front of it."""
    if settings.SECURE_SSL_REDIRECT and not settings.PROXY_COUNT:
        yield checks.Error(
            "ACCESSIO_BASE_URL is https, but ACCESSIO_PROXY_COUNT is 0.",
            hint="The portal speaks no TLS itself, so every request would be redirected for ever.",
            id="accessio.E005",
        )


@checks.register(deploy=True)
def secret_key(**_: object) -> Iterator[checks.CheckMessage]:
    """Checks that there is a secret key."""
    try:
        str(settings.SECRET_KEY)
    except ImproperlyConfigured:
        yield checks.Error("ACCESSIO_SECRET_KEY is not set.", hint="openssl rand -hex 32", id="accessio.E006")


@checks.register(deploy=True)
def data_folder(**_: object) -> Iterator[checks.CheckMessage]:
    """Checks that we can write to the data folder, and that other users cannot enter it."""
    folder = disk.data_folder()
    if not (folder.is_dir() and os.access(folder, os.W_OK | os.X_OK)):
        yield checks.Error(
            f"ACCESSIO_DATA ({folder}) is no folder this user can write to.", id="accessio.E007"
        )
    elif folder.stat().st_mode & 0o007:
        yield checks.Warning(
            f"Every user of this machine may enter {folder}.", hint="chmod o= FOLDER", id="accessio.W001"
        )


@checks.register(deploy=True)
def shared_data_folder(**_: object) -> Iterator[checks.CheckMessage]:
    """Checks that this host's data folder is the one that the database knows."""
    with suppress(DatabaseError):  # It may not be migrated yet.
        if main_store_is_known() and (fault := data_folder_fault()):
            yield checks.Error(fault, hint="Every host needs the same, shared folder.", id="accessio.E010")


@checks.register(deploy=True)
def parsers_sandbox(**_: object) -> Iterator[checks.CheckMessage]:
    """Warns if the kernel offers no sandbox."""
    if reason := sandbox.why_missing():
        yield checks.Warning(
            f"The programs that parse records run without a sandbox: {reason}.",
            hint=(
                "Use Linux 5.13 or later with Landlock. Until then, conversion runs only with "
                f"{sandbox.CONVERT_WITHOUT_SANDBOX}=true, and a document can then read this server's files."
            ),
            id="accessio.W003",
        )


@checks.register(deploy=True)
def pdfa_programs(**_: object) -> Iterator[checks.CheckMessage]:
    """Warns if the first PDF/A would have to wait for a download, which a closed network refuses."""
    needed = [] if text("ACCESSIO_VERAPDF") else [programs.JAVA, programs.VERAPDF]
    with suppress(SystemFault):  # `engine_settings` names a bad setting.
        if missing := [program for program in needed if not program.find()]:
            yield checks.Warning(
                f"Checking a PDF/A needs a download of {' and '.join(each.title for each in missing)}.",
                hint=f"Run `accessio setup {' '.join(each.name for each in missing)}` beforehand.",
                id="accessio.W004",
            )


@checks.register(deploy=True)
def mail(**_: object) -> Iterator[checks.CheckMessage]:
    """Warns if no mail server is set."""
    if not settings.EMAIL_HOST:
        yield checks.Warning(
            "ACCESSIO_SMTP_URL is not set, so invitations and verdicts reach nobody.",
            hint=f"They are written to {settings.EMAIL_FILE_PATH}.",
            id="accessio.W002",
        )
