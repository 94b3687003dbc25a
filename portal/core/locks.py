"""Locks for rules that no row stands for."""

from django.db import connection


def lock_until_commit(name: str) -> None:
    """Waits for a named lock, and holds it until the transaction ends."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(hashtext(%s))", [name])
