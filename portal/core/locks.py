"""Locks for rules that no row stands for.

Whoever needs several takes them in this order, which rules out deadlocks: the sweep, the watched folder, a
take-over or the digest; catching up; the first look at the stores; a head in a store; fonds, by their ids; a
submission's units; submissions' rows, by their ids; an organisation; a delivery; the reference codes; the
stores' identities.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection


def lock_until_commit(name: str) -> None:
    """Waits for a named lock, and holds it until the transaction ends."""
    _call("pg_advisory_xact_lock", name)


@contextmanager
def locked(name: str) -> Iterator[None]:
    """Holds a named lock for work that takes many transactions, or none."""
    _call("pg_advisory_lock", name)
    try:
        yield
    finally:
        _call("pg_advisory_unlock", name)


@contextmanager
def locked_if_free(name: str) -> Iterator[bool]:
    """Holds a named lock unless someone else does, and tells which."""
    is_ours = _call("pg_try_advisory_lock", name)
    try:
        yield is_ours
    finally:
        if is_ours:
            _call("pg_advisory_unlock", name)


def _call(function: str, name: str) -> bool:
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {function}(hashtextextended(%s, 0))", [name])
        return bool(cursor.fetchone()[0])
