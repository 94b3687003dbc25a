"""CSV for spreadsheets."""

import csv
import io
from collections.abc import Iterable

BYTE_ORDER_MARK = "\ufeff".encode()
"""It makes Excel read UTF-8."""


def csv_bytes(rows: Iterable[Iterable[object]]) -> bytes:
    """Returns rows as CSV, in which no cell is taken for a formula."""
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows(map(_cell, row) for row in rows)
    return text.getvalue().encode()


def _cell(value: object) -> str:
    text = "" if value is None else str(value)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
