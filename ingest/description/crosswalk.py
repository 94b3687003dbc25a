"""Writes the mapping and the vocabularies as tables into docs/crosswalk.md."""

import re
import sys
from collections.abc import Iterable
from pathlib import Path

from ingest.description.tables import ELEMENTS, FIELDS, VOCABULARIES, label, rule_for

_GENERATED = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def with_current_tables(page: str) -> str:
    """Returns the page with each of its generated tables written anew."""
    tables = {"fields": _fields_table(), "vocabularies": _vocabularies_table()}
    return _GENERATED.sub(lambda match: match[1] + tables[match[2]] + match[3], page)


def _fields_table() -> str:
    heads = ("eCH-0160", "Label", "ISAD(G)", "xIsadg", "EAD 2002, EAD3", "Matterhorn", "CSV")
    return _table(heads, map(_field_row, FIELDS))


def _field_row(name: str) -> tuple[str, ...]:
    entity, _, element = name.rpartition("/")
    rule = rule_for(entity, element)
    xisadg = f"{rule.to}[@key='{rule.key}']" if rule.key else rule.to
    places = (f"`{place}`" for place in (xisadg, rule.ead, rule.matterhorn, rule.csv))
    mark = " ↓" if rule.inherited else ""
    return f"`{name}`{mark}", label(name, "en"), ELEMENTS[rule.to]["isad"], *places


def _vocabularies_table() -> str:
    rows = (
        (f"`{field}`", f"`{target}`", "; ".join(terms))
        for field, targets in VOCABULARIES.items()
        for target, terms in targets.items()
    )
    return _table(("Field", "Value", "Written for"), rows)


def _table(heads: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    return "".join(f"| {' | '.join(cells)} |\n" for cells in (heads, ("---",) * len(heads), *rows))


if __name__ == "__main__":
    target = Path(sys.argv[1])
    target.write_text(with_current_tables(target.read_text(encoding="utf-8")), encoding="utf-8")
