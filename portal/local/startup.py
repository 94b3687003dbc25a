"""The order in which the local portal comes up."""

import json
import os
import shlex
from contextlib import suppress
from io import StringIO

import click
import django
from django.conf import settings
from django.core.management import call_command
from django.db import connection

from ingest.errors import SystemFault
from portal.core.data_folder import data_folder_fault
from portal.jobs import broker
from portal.local.faults import named_faults
from portal.local.folder import DataFolder, write_private
from portal.local.interrupts import interrupt_on_stop_signals
from portal.local.port import HOST, listen, reserve
from portal.local.programs import portal_processes
from portal.local.supervisor import Supervisor, supervising


def run_portal(port: int) -> None:
    folder = DataFolder.from_environment()
    os.umask(0o077)  # A data folder that existed before may be open to others; what we put into it is not.
    interrupt_on_stop_signals()
    with (
        suppress(KeyboardInterrupt),
        named_faults(),
        supervising(folder) as supervisor,
        reserve(port) as listener,
    ):
        click.echo(f"Starting Accessio on the data folder {folder.path}")
        write_private(folder.address, f"http://{HOST}:{listener.getsockname()[1]}")
        folder.ensure_secret_key()
        _prepare_services(supervisor)
        first_steps = _demo_logins(folder) if settings.DEMO else _first_account_hint(folder)
        first_steps += _warnings()
        connection.close()
        listen(listener)
        supervisor.start(*portal_processes(listener, folder.logs))
        _announce(folder, first_steps)
        supervisor.watch()
    with suppress(OSError):
        click.echo("Accessio has stopped.")


def _prepare_services(supervisor: Supervisor) -> None:
    django.setup()
    call_command("check", stdout=StringIO())
    os.environ["CELERY_SKIP_CHECKS"] = "1"  # Or each Celery process would repeat them.
    supervisor.start_database()
    supervisor.start_broker()
    broker.client().ping()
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
