"""Values as the writers give them.

Extents, files and over-long texts are put in words, within what AtoM and ArchivesSpace can store. Levels get
AtoM's own terms, which it looks up by name in the import's language. Codes and paths become `anyURI`.
"""

import re
from collections.abc import Iterable, Iterator
from urllib.parse import quote

from ingest.description.files import Extent, original_path, xpointer
from ingest.description.levels import Level
from ingest.description.tables import LANGUAGES, label, term_label
from ingest.description.unit import Unit
from ingest.numbers import size_text
from ingest.sip.model import FileReference, ListedFile

LONGEST_TITLE = 1024
"""In characters. A longer one aborts an import into AtoM."""
LONGEST_NAME = 255
"""Of a creator or a genre term, in characters. A longer one aborts an import into ArchivesSpace."""
LONGEST_NOTE = 60_000
"""In bytes. Both systems stop at about 65,000, and add some markup of their own."""

# German, French, Italian, English.
_LEVELS = {
    Level.FONDS: ("Fonds", "Fonds", "Fondo", "Fonds"),
    Level.SERIES: ("Serie", "Série", "Serie", "Series"),
    Level.FILE: ("Akt(e)", "Dossier", "Unità archivistica", "File"),
    Level.BINDER: ("Mappe",) * 4,
    Level.ITEM: ("Objekt", "Pièce", "Unità documentaria", "Item"),
}
_DRAFT = ("Entwurf", "Ébauche", "Bozza", "Draft")

_SUSPECT = re.compile(r"[%#\[\]:/]")
_NEVER_VALID = re.compile(r"[\[\]]|%(?![0-9A-Fa-f]{2})")
_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:(?=[^#])")
_FIRST_SEGMENT = re.compile(r"[^/?#]*")
_BAD_AUTHORITY = re.compile(r"//(?![A-Za-z0-9._-]+(:\d{1,4})?([/?#]|\Z))")
_PLAIN_PATH = re.compile(r"[A-Za-z0-9_.-][A-Za-z0-9_./-]*")


def amounts(extent: Extent, language: str) -> list[tuple[str, str]]:
    """Returns number and unit of the file count, and then of the size where it is known."""
    count = str(extent.files), term_label("one-file" if extent.files == 1 else "files", language)
    if extent.size is None:
        return [count]
    if extent.size < 1000:
        return [count, (str(extent.size), term_label("bytes", language))]
    number, _, unit = size_text(extent.size, language).rpartition(" ")
    return [count, (number, unit)]


def shortened(text: str, longest: int) -> str:
    """Returns a text cut to `longest` characters, with an ellipsis where something is missing."""
    return text if len(text) <= longest else text[: longest - 1].rstrip() + "…"


def full_text_note(name: str, text: str, language: str) -> str:
    """Returns the note that keeps what `shortened` has cut from the field with the label `name`."""
    return f"{name} ({label('fullText', language)}): {text}"


def fitting_note(text: str, language: str) -> str:
    """Returns a text cut to LONGEST_NOTE bytes, saying where the rest is."""
    if len(text) * 4 <= LONGEST_NOTE or len(encoded := text.encode()) <= LONGEST_NOTE:
        return text
    return f"{encoded[:LONGEST_NOTE].decode(errors='ignore')}… {term_label('more-text', language)}"


def attachments(unit: Unit) -> list[tuple[ListedFile, FileReference]]:
    """Returns a unit's own files, each with the reference that attaches it."""
    listed, discarded = unit.source.files.by_id, unit.source.files.discarded
    kept = (ref for ref in unit.references if ref.file_id not in discarded) if discarded else unit.references
    return [(listed[ref.file_id], ref) for ref in kept if ref.file_id in listed]


def file_details(unit: Unit, file: ListedFile, reference: FileReference) -> list[str]:
    """Returns a line for each fact about a file that its path does not tell."""
    index, language = unit.source.files, unit.language
    lines = []
    original = original_path(file)
    if original != f"/{file.name}":
        lines.append(f"{label('originalName', language)}: {original[1:]}")
    if reference.attributes:
        lines += [f"{label(name, language)}: {value}" for name, value in index.attributes(reference)]
    if file.id in index.citations:
        lines.append(f"PREMIS: {xpointer(file.id)}")
    if file.properties:
        lines += [": ".join(filter(None, pair)) for pair in file.properties if pair.value.strip()]
    return lines


def file_lines(unit: Unit) -> Iterator[str]:
    """Yields a line for each of a unit's own files."""
    for file, reference in attachments(unit):
        yield file_line(unit, file, file_details(unit, file, reference))


def file_line(unit: Unit, file: ListedFile, details: Iterable[str]) -> str:
    """Returns a file's path and details as one line."""
    return "; ".join([f"{label('datei', unit.language)}: {file.path}", *details])


def fitting_lines(lines: list[str], language: str) -> list[str]:
    """Returns as many file lines as fit into a note beside other text, and says how many more there are."""
    room = LONGEST_NOTE - 2000
    for count, line in enumerate(lines):
        room -= len(line.encode()) + len("<p></p>")
        if room < 0:
            return [*lines[:count], term_label("more-files", language).format(count=len(lines) - count)]
    return lines


def level_name(level: Level, language: str) -> str:
    """Returns what AtoM calls a level of description."""
    return _LEVELS[level][LANGUAGES.index(language)]


def draft(language: str) -> str:
    """Returns what AtoM calls the status of an unpublished unit."""
    return _DRAFT[LANGUAGES.index(language)]


def as_uri(text: str) -> str:
    """Percent-encodes just what would be invalid: `E2001#1000/123#5` becomes `E2001#1000/123%235`."""
    if not _SUSPECT.search(text):
        return text
    text = _NEVER_VALID.sub(lambda match: quote(match[0]), text)
    scheme = match[0] if (match := _SCHEME.match(text)) else ""
    rest, mark, fragment = text[len(scheme) :].partition("#")
    if not scheme:
        rest = _FIRST_SEGMENT.sub(lambda match: match[0].replace(":", "%3A"), rest, count=1)
    if _BAD_AUTHORITY.match(rest):
        rest = "/%2F" + rest[2:]
    return scheme + rest + mark + fragment.replace("#", "%23")


def link(unit: Unit, file: ListedFile) -> str:
    """Returns the link to a file: relative to the package's top folder, unless the options give another
    base.
    """
    path = file.path
    if elsewhere := unit.source.options.file_places.get(path):
        return quote(elsewhere)
    if not _PLAIN_PATH.fullmatch(path):
        path = quote(path.lstrip("/")) or "."
    return (unit.source.options.file_base or "") + path
