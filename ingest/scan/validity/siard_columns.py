"""Compares the columns that a SIARD file's metadata gives a table with those of the table's schema."""

import re
from typing import Any

from lxml import etree

from ingest.scan.validity.verdict import Invalid

_XML_TYPES = {
    r"(N(ATIONAL )?)?(CHAR|VARCHAR|CLOB)|XML": ("string", "clobType"),
    r"BINARY|VARBINARY|BLOB|BIT": ("hexBinary", "blobType"),
    r"INTERVAL": ("duration",),
    r"(SMALL|BIG)?INT": ("integer",),
    r"NUMERIC|DEC": ("decimal",),
    r"REAL|FLOAT|DOUBLE": ("float", "double"),
    r"BOOLEAN": ("boolean",),
    r"TIMESTAMP": ("dateTime", "dateTimeType"),
    r"TIME": ("time", "timeType"),
    r"DATE": ("date", "dateType"),
}
"""How an SQL type starts, and the XML types that stand for it. The first that fits counts."""
_KNOWN = {name for names in _XML_TYPES.values() for name in names}


def check_columns(table: etree._Element, schema: Any, stem: str) -> None:
    """Raises Invalid where the two differ in the number of columns or in a column's type."""
    cells = [cell for row in schema.elements.get("table", ()) for cell in row]
    columns = table.findall("{*}columns/{*}column")
    if len(cells) != len(columns):
        raise Invalid("columns", f"{stem}.xsd has {len(cells)} columns, not {len(columns)}")
    for cell, column in zip(cells, columns, strict=True):
        stated = column.findtext("{*}type", "").strip().upper()
        fitting = next((names for start, names in _XML_TYPES.items() if re.match(start, stated)), None)
        found = getattr(getattr(cell, "type", None), "local_name", None)
        if fitting and found in _KNOWN and found not in fitting:
            raise Invalid(
                "columns", f"{stem}.xsd gives {column.findtext('{*}name')} as {found}, not as {stated}"
            )
