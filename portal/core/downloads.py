"""Answers that a browser saves as a file, and CSV for spreadsheets."""

import csv
import io
from collections.abc import Iterable
from itertools import chain
from typing import TypeVar

from django.http import HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.utils.http import content_disposition_header

Response = TypeVar("Response", bound=HttpResponseBase)

CSV = "text/csv; charset=utf-8"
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


def as_attachment(response: Response, name: str) -> Response:
    """Has a browser save a response, under the last part of a name."""
    safe = "".join(c if c.isprintable() and c not in '\\"' else "_" for c in name.rpartition("/")[2])
    response["Content-Disposition"] = content_disposition_header(True, safe) or "attachment"
    response["X-Content-Type-Options"] = "nosniff"
    return response


def csv_attachment(rows: Iterable[Iterable[object]], name: str) -> HttpResponse:
    """Returns a small table as a file for a spreadsheet."""
    return as_attachment(HttpResponse(BYTE_ORDER_MARK + csv_bytes(rows), CSV), name)


def long_csv_attachment(rows: Iterable[Iterable[object]], name: str) -> StreamingHttpResponse:
    """The same for any number of rows, which are read while they are sent."""
    lines = chain([BYTE_ORDER_MARK], (csv_bytes([row]) for row in rows))
    return as_attachment(StreamingHttpResponse(lines, CSV), name)
