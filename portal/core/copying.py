"""Writes many rows at once, with PostgreSQL's COPY."""

from collections.abc import Iterable, Mapping
from operator import itemgetter

from django.db import connection, models
from pydantic_core import to_json

Columns = Mapping[str, object]
"""One row: the value of each column, by the column's name."""


def copy_rows(model: type[models.Model], rows: Iterable[Columns]) -> None:
    """Inserts rows into a model's table. No query can run while `rows` is being read.

    Each row must name every column but an automatic id, and no other, in any order. Values go in as they
    are, so JSON and arrays come from `json_text` and `array_text`.
    """
    columns = [str(field.column) for field in model._meta.concrete_fields if not field.auto_created]
    expected, values_of, quote = set(columns), itemgetter(*columns), connection.ops.quote_name
    statement = f"COPY {quote(model._meta.db_table)} ({', '.join(map(quote, columns))}) FROM STDIN"
    with connection.cursor() as cursor, connection.wrap_database_errors, cursor.copy(statement) as copy:
        for row in rows:
            if len(row) != len(columns):
                odd = ", ".join(sorted(expected.symmetric_difference(row)))
                raise KeyError(f"A row and the table of {model.__name__} differ in these columns: {odd}")
            copy.write_row(values_of(row))


def json_text(value: object) -> str:
    """Returns a value as JSON. For a small value, `json.dumps` takes several times as long."""
    return to_json(value).decode()


def array_text(numbers: Iterable[int]) -> str:
    """Returns whole numbers as a PostgreSQL array."""
    return "{" + ",".join(map(str, numbers)) + "}"
