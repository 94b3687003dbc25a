"""EAD 2002 as AtoM and ArchivesSpace import it."""

from collections.abc import Iterator

from ingest.description.catalogue_ids import fonds_urn
from ingest.description.dates import date_text, iso_range
from ingest.description.derived import all_fields
from ingest.description.fields import Field
from ingest.description.files import Extent
from ingest.description.tables import FieldRule, property_rule
from ingest.description.unit import Unit
from ingest.description.writers.ead import EadWriter, paragraphs
from ingest.description.writers.structure import Placed
from ingest.description.writers.values import LONGEST_TITLE, amounts, fitting_lines, level_name, shortened
from ingest.markup import attribute, element, escape, wrap
from ingest.sip.dates import NOT_STATED, Period

_LANGUAGE_CODES = {"de": "ger", "fr": "fre", "it": "ita", "en": "eng"}
_FIRST_YEAR_REFUSED = "3000"
"""The schema's pattern for `normal` ends before it."""
_DRAFT = '<odd type="publicationStatus"><p>draft</p></odd>'
"""AtoM ignores `audience`, and would give each unit the site's default status."""


def write(tree: Unit) -> Iterator[str]:
    """Yields a tree as EAD 2002."""
    return _ForImporters(tree.language).document(tree)


def write_for_atom(tree: Unit) -> Iterator[str]:
    """Yields a tree as EAD 2002 whose levels have AtoM's names."""
    return _ForAtom(tree.language).document(tree)


class Ead2002(EadWriter):
    """What the formats in the schema of EAD 2002 share."""

    date_tag = "unitdate"
    dao_tag = 'dao xlink:type="simple"'

    def header(self, tree: Unit) -> str:
        """Returns the root's start tag and the `eadheader`."""
        code, title = _LANGUAGE_CODES[self.language], shortened(tree.title, LONGEST_TITLE)
        return (
            '<ead xmlns="urn:isbn:1-931666-22-9" xmlns:xlink="http://www.w3.org/1999/xlink">\n'
            f'<eadheader><eadid url="{fonds_urn(tree)}">{escape(tree.code)}</eadid>'
            f"<filedesc><titlestmt><titleproper>{escape(title)}</titleproper></titlestmt></filedesc>"
            "<profiledesc><creation>Accessio</creation>"
            f'<langusage><language langcode="{code}" scriptcode="Latn">{code}</language></langusage>'
            "</profiledesc></eadheader>"
        )

    def dates(self, period: Period) -> str:
        """Returns the `unitdate` of a period."""
        certainty = "approximate" if period.start.circa or period.end.circa else ""
        attributes = attribute("normal", _normal(period)) + attribute("certainty", certainty)
        return element(f'{self.date_tag} type="inclusive"{attributes}', date_text(period))

    def extent(self, extent: Extent) -> str:
        """Returns an `extent` for each amount, such as the files and their size."""
        return " ".join(
            element("extent", f"{number} {unit}") for number, unit in amounts(extent, self.language)
        )

    def dao(self, target: str, title: str, paragraphs: str, audience: str) -> str:
        """Returns the link to one file. `paragraphs` and `audience` are finished markup."""
        # ArchivesSpace refuses a digital object without a title.
        attributes = attribute("xlink:href", target) + attribute("xlink:title", title) + audience
        return f"<{self.dao_tag}{attributes}><daodesc{audience}>{paragraphs}</daodesc></dao>"


class _ForImporters(Ead2002):
    """Writes EAD 2002 with what AtoM would otherwise drop or get wrong."""

    def path(self, rule: FieldRule) -> str:
        # A second `physdesc` would overwrite the file count.
        return "did/physdesc/physfacet" if rule.ead == "did/physdesc" else rule.ead

    def odd(self, tag: str, label: str, text: str) -> str:
        # AtoM imports only the types that it knows, and drops a `head`.
        return wrap('odd type="general"', paragraphs(f"{label}: {text}"))

    def fields(self, unit: Unit) -> list[Field]:
        """Returns the fields, with a history that has no creator as a note: AtoM would make a nameless
        one.
        """
        fields = all_fields(unit)
        if unit.parent and not unit.source.options.inherit:
            return fields
        targets = {rule.to for rule, _ in fields}
        if "creator" in targets or "adminBioHistory" not in targets:
            return fields
        return [
            Field(property_rule("", rule.name), value) if rule.to == "adminBioHistory" else Field(rule, value)
            for rule, value in fields
        ]

    def further(self, unit: Unit, file_lines: list[str]) -> list[Placed]:
        entries = [(self.layout.place["odd"], _DRAFT)]
        if file_lines:  # AtoM drops each `dao`.
            listed = "".join([element("p", line) for line in fitting_lines(file_lines, self.language)])
            entries.append((self.layout.place["arrangement"], listed))
        return entries


class _ForAtom(_ForImporters):
    """Names each level as AtoM does. ArchivesSpace would file all of them under "other level"."""

    def level(self, unit: Unit) -> str:
        # Beside `otherlevel`, AtoM would still add a term for a `level` such as "file".
        name = level_name(unit.level, self.language)
        return attribute("level", "otherlevel") + attribute("otherlevel", name)


def _normal(period: Period) -> str:
    """Returns the attribute `normal`.

    It cannot say that a start is unknown: importers take the end for it.
    """
    start, end = iso_range(period)
    if not start or max(start, end) >= _FIRST_YEAR_REFUSED or (not end and period.end.text not in NOT_STATED):
        return ""
    return f"{start}/{end}" if end and end != start else start
