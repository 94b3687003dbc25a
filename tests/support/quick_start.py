"""Spares a test's portal the half of its start that goes into migrations and the hashing of passwords."""

import atexit
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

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


@cache
def _migrated_database():
    folder = Path(tempfile.mkdtemp(prefix="accessio-quick-start-"))
    atexit.register(shutil.rmtree, folder)
    settings = {"ACCESSIO_DATA": str(folder), "DJANGO_SETTINGS_MODULE": "portal.settings"}
    subprocess.run(
        [sys.executable, "-c", _MIGRATE], env=environment_without_settings() | settings, check=True
    )
    return folder / "postgres"


def give_migrated_database(data):
    data.mkdir(mode=0o700, parents=True)
    subprocess.run(["cp", "-a", _migrated_database(), data], check=True)
