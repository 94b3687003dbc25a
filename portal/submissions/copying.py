"""Writing many rows at once."""

from collections.abc import Iterable, Sequence

from django.db import connection, models
from pydantic_core import to_json


def copy_rows(model: type[models.Model], rows: Iterable[Sequence[object]]) -> None:
    """Each row has the model's fields in their order, JSON as text. No query can run while `rows` is read."""
    columns = [str(field.column) for field in model._meta.concrete_fields if not field.auto_created]
    quote = connection.ops.quote_name
    statement = f"COPY {quote(model._meta.db_table)} ({', '.join(map(quote, columns))}) FROM STDIN"
    with connection.cursor() as cursor, connection.wrap_database_errors, cursor.copy(statement) as copy:
        for row in rows:
            copy.write_row(row)


def json_text(value: object) -> str:
    """For a small value, `json.dumps` takes several times as long."""
    return to_json(value).decode()
