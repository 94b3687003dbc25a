"""Spares a test's portal the migrations and the slow hashing of passwords."""

import subprocess
import sys

from tests.support.once import made_once
from tests.support.portal_services import environment_without_settings

_WITH_QUICK_PASSWORDS = """
from django.contrib.auth.hashers import PBKDF2PasswordHasher
from portal.cli import main

PBKDF2PasswordHasher.iterations = 1
main(prog_name="accessio")
"""
QUICK_ACCESSIO = (sys.executable, "-P", "-c", _WITH_QUICK_PASSWORDS)
"""The command, but hashing a password once and not a million times."""

_MIGRATE = """
import gc
gc.set_threshold(100_000)
import django
from django.core.management import call_command
from django.db import connection
from portal.local.folder import DataFolder
from portal.local.supervisor import supervising

with supervising(DataFolder.from_environment()) as supervisor:
    django.setup()
    supervisor.start_database()
    call_command("migrate", verbosity=0)
    connection.cursor().execute("DELETE FROM holdings_store")
    connection.close()
"""


def _migrate(data):
    settings = {"ACCESSIO_DATA": str(data), "DJANGO_SETTINGS_MODULE": "portal.settings"}
    subprocess.run(
        [sys.executable, "-c", _MIGRATE], env=environment_without_settings() | settings, check=True
    )


def give_migrated_database(data):
    """Puts PostgreSQL's files into a data folder, with all tables and no store."""
    data.mkdir(mode=0o700, parents=True, exist_ok=True)
    subprocess.run(["cp", "-a", made_once("migrated", _migrate) / "postgres", data], check=True)
