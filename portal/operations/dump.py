"""The database as compressed SQL, through pg_dump and psql."""

import gzip
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from django.db import connection
from psycopg.conninfo import make_conninfo

from ingest.errors import SystemFault
from ingest.programs import POSTGRESQL

# pg_dump writes this from version 17 on, and older servers refuse it.
NEEDLESS_SETTING = b"SET transaction_timeout = 0;\n"


def dump_database(target: Path) -> None:
    """Writes the whole database into a file of compressed SQL, without owners and privileges."""
    _run("pg_dump", "--no-owner", "--no-privileges", "--compress=1", f"--file={target}")


def load_database(source: Path) -> None:
    """Loads a dump into the empty database, whole or not at all."""
    _run("psql", "--quiet", "--no-psqlrc", "--set=ON_ERROR_STOP=1", lines=_transaction(source))


def _transaction(source: Path) -> Iterator[bytes]:
    """Wraps a dump in a transaction. psql's --single-transaction would commit one that breaks off."""
    yield b"BEGIN;\n"
    with gzip.open(source) as lines:
        for line in lines:
            if line != NEEDLESS_SETTING:
                yield line
            else:
                break
        yield from iter(lambda: lines.read(2**20), b"")
    yield b"COMMIT;\n"


def _run(name: str, *options: str, lines: Iterable[bytes] = ()) -> None:
    database = connection.settings_dict
    address = {"dbname": database["NAME"], "user": database["USER"], "host": database["HOST"]}
    given = {key: value for key, value in (address | {"port": database["PORT"]}).items() if value}
    command = [
        _program(name),
        *options,
        "--no-password",
        "--dbname",
        make_conninfo(**given, **database["OPTIONS"]),
    ]
    environment = os.environ | ({"PGPASSWORD": database["PASSWORD"]} if database["PASSWORD"] else {})
    with tempfile.TemporaryFile("w+", errors="replace") as errors:
        process = subprocess.Popen(
            command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=errors
        )
        with suppress(BrokenPipeError), process:
            assert process.stdin
            process.stdin.writelines(lines)
        if process.wait() != 0:
            errors.seek(0)
            raise SystemFault(f"{name} failed:\n{errors.read(4000).strip()}")


def _program(name: str) -> str:
    """Returns one of PostgreSQL's programs: that on PATH, unless it is older than the server."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT current_setting('server_version_num')::int / 10000")
        (server_version,) = cursor.fetchone()
    if installed := shutil.which(name):
        answer = subprocess.run([installed, "--version"], capture_output=True, text=True).stdout
        if (version := re.search(r"\d+", answer)) and int(version[0]) >= server_version:
            return installed
    return str(POSTGRESQL.provide().with_name(name))
