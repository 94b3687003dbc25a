"""Faults of the configuration and of the services, as messages instead of tracebacks."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from django.core.exceptions import ImproperlyConfigured
from django.core.management.base import SystemCheckError
from django.db import OperationalError
from redis import RedisError

from ingest.errors import SystemFault
from portal.local.folder import DataFolder


@contextmanager
def named_faults() -> Iterator[None]:
    """Turns a bad setting, or a database or broker that does not answer, into a SystemFault."""
    try:
        yield
    except (ImproperlyConfigured, SystemCheckError) as error:
        raise SystemFault(str(error)) from error
    except OperationalError as error:
        raise SystemFault(_database_fault(error)) from error
    except RedisError as error:
        raise SystemFault(f"Redis does not answer. Check REDIS_URL.\n{error}") from error


def _database_fault(error: OperationalError) -> str:
    folder = DataFolder.from_environment()
    if not (os.environ.get("DATABASE_URL") or folder.postgres.exists()):
        return (
            f"No portal has its data in {folder.path}. "
            "Name the data folder in ACCESSIO_DATA, or the database in DATABASE_URL."
        )
    return (
        "The database does not answer. Check DATABASE_URL or, for the embedded one, ACCESSIO_DATA.\n"
        + str(error).expandtabs()
    )
