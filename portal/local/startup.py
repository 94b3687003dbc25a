"""The order in which the local portal comes up, on a port of the loopback interface."""

import errno
import json
import os
import shlex
import signal
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from io import StringIO
from types import FrameType

import click
import django
from celery import current_app
from django.conf import settings
from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.urls import reverse
from django.utils.module_loading import autodiscover_modules

from ingest.errors import SystemFault
from portal.core.data_folder import data_folder_fault
from portal.core.loading import loading_for_good
from portal.jobs import broker
from portal.local.faults import named_faults
from portal.local.folder import DataFolder, write_private
from portal.local.programs import portal_processes
from portal.local.supervisor import Supervisor, supervising

HOST = "127.0.0.1"
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def run_portal(port: int) -> None:
    """Starts the services, the workers and the web server, and watches them until a signal says to stop."""
    folder = DataFolder.from_environment()
    os.umask(0o077)  # A data folder that existed before may be open to others; what we put into it is not.
    _interrupt_on_stop_signals()
    with (
        suppress(KeyboardInterrupt),
        named_faults(),
        supervising(folder) as supervisor,
        _reserve(port) as listener,
    ):
        click.echo(f"Starting Accessio on the data folder {folder.path}")
        write_private(folder.address, f"http://{HOST}:{listener.getsockname()[1]}")
        folder.ensure_secret_key()
        _load()
        _prepare_services(supervisor)
        first_steps = _demo_logins(folder) if settings.DEMO else _first_account_hint(folder)
        first_steps += _warnings()
        connection.close()
        with _naming(listener.getsockname()[1]):
            listener.listen()
        supervisor.start(*portal_processes(listener, folder.logs))
        _announce(folder, first_steps)
        supervisor.watch()
    with suppress(OSError):
        click.echo("Accessio has stopped.")


def _interrupt_on_stop_signals() -> None:
    """Makes Ctrl-C, SIGTERM and a closed terminal all mean the same: stop in good order."""
    for number in STOP_SIGNALS:
        under_nohup = number == signal.SIGHUP and signal.getsignal(number) == signal.SIG_IGN
        if not under_nohup:
            signal.signal(number, _interrupt)


def _interrupt(received: int, frame: FrameType | None) -> None:
    """Raises KeyboardInterrupt only once, so that a second Ctrl-C cannot cut the shutdown short."""
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


def _reserve(port: int) -> socket.socket:
    """Binds a port without listening: a taken one is noticed at once, and no early request has to wait."""
    listener = socket.socket()
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    with _naming(port):
        listener.bind((HOST, port))
    return listener


@contextmanager
def _naming(port: int) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        taken = error.errno == errno.EADDRINUSE
        cause = "is already in use by another program" if taken else f"cannot be used ({error.strerror})"
        raise SystemFault(
            f"Port {port} {cause}. Choose another with --port NUMBER, or with `make serve PORT=NUMBER`."
        ) from error


def _load() -> None:
    """Loads and checks the code, once for all the processes that are forked from this one."""
    with loading_for_good():
        django.setup()
        call_command("check", stdout=StringIO())
        current_app.loader.import_default_modules()
        autodiscover_modules("jobs")
        reverse("account_login")  # Compiles the routes.
        for module in ("celery.bin.celery", "celery.apps.worker", "kombu.transport.redis"):
            import_module(module)


def _prepare_services(supervisor: Supervisor) -> None:
    supervisor.start_database()
    supervisor.start_broker()
    broker.client().ping()
    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        call_command("migrate", interactive=False, verbosity=0)
    if fault := data_folder_fault():
        raise SystemFault(fault)


def _warnings() -> list[str]:
    from portal.holdings.services.watch import warnings

    return [line for warning in warnings() for line in ("", f"WARNING: {warning}", "")]


def _demo_logins(folder: DataFolder) -> list[str]:
    from portal.accounts.services.demo import ensure_demo_accounts

    try:
        known = json.loads(folder.demo_accounts.read_text())
    except (FileNotFoundError, ValueError):
        known = {}
    logins = ensure_demo_accounts(known)
    write_private(folder.demo_accounts, json.dumps(logins, indent=2) + "\n")
    rows = [("User name", "Password"), *((login["username"], login["password"]) for login in logins.values())]
    return [
        *(f"  {name:<16}{password}" for name, password in rows),
        "",
        f"API tokens: {folder.demo_accounts}",
    ]


def _first_account_hint(folder: DataFolder) -> list[str]:
    from portal.accounts.models import User

    if User.objects.exists():
        return []
    return [
        "There is no account yet. Create the first with:",
        f"  ACCESSIO_DATA={shlex.quote(str(folder.path))} accessio manage create_archivist EMAIL",
    ]


def _announce(folder: DataFolder, first_steps: list[str]) -> None:
    mail = f"sent through {settings.EMAIL_HOST}" if settings.EMAIL_HOST else settings.EMAIL_FILE_PATH
    lines = [f"\nAccessio is ready at {settings.BASE_URL}\n", *first_steps]
    click.echo(
        "\n".join([*lines, f"Mail:       {mail}", f"Logs:       {folder.logs}", "", "Ctrl-C stops it."])
    )
