"""index.html: one page that needs no network and no script, with files' first pages (bentō 5.15)."""

import tomllib
from base64 import b64encode
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from urllib.parse import quote

from ingest.description import Access, label, show_field, term_label
from ingest.description.tables import LANGUAGES
from ingest.numbers import size_text
from ingest.packages.aip import FileRecord, StoredAip, UnitRecord
from ingest.packages.dip.description import DESCRIPTION
from ingest.packages.dip.order import ChosenUnit, Order, shown_fields
from ingest.packages.dip.places import file_name
from ingest.scan.previews import preview_kind, render
from ingest.sip.conversions import PROPERTIES
from ingest.sip.dates import dated, day_first

CHECKSUMS = "checksums.sha512"
END_OF_UNIT = "</section>\n"
END_OF_CHOICE = "</article>\n"
END_OF_PAGE = "</main>\n</body>\n</html>\n"

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_SUMMED_UP = ("entstehungszeitraum", "klassifizierungskategorie", "datenschutz", "oeffentlichkeitsstatus")

MOST_PICTURES = 2000
"""They lie in the page itself, which a browser must still open."""
_LARGEST_BYTES = 2**27


class Index:
    """Writes the page piece by piece."""

    def __init__(self, order: Order) -> None:
        self._order, self._language = order, order.language
        texts = tomllib.loads(files(__package__).joinpath("texts.toml").read_text("utf-8"))
        self._words: dict[str, str] = {
            key: all[LANGUAGES.index(order.language)] for key, all in texts.items()
        }

    def start(self, codes: Sequence[str]) -> str:
        """Returns the page up to its first unit."""
        order, words = self._order, self._words
        style = files(__package__).joinpath("index.css").read_text("utf-8")
        disclaimer = escape(order.disclaimer or words["disclaimer"])
        facts = {
            "archive": order.archive,
            "created": f"{order.created:%d.%m.%Y, %H:%M:%S %z}".strip(),
            "codes": ", ".join(codes),
            "preparer": order.preparer,
            "requester": order.requester,
            "released": ": ".join(filter(None, order.confirmation or ())),
        }
        return (
            f'<!doctype html>\n<html lang="{self._language}">\n<head>\n<meta charset="utf-8">\n'
            '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
            f"<title>{words['heading']} – {escape(order.archive)}</title>\n<style>\n{style}</style>\n"
            f"</head>\n<body>\n<main>\n<h1>{words['heading']}</h1>\n"
            f"{_facts((words[key], value) for key, value in facts.items() if value)}"
            f'<div class="use"><h2>{words["use"]}</h2><p>{disclaimer}</p></div>\n'
            f'<p><small>{words["guide"]} <a href="{CHECKSUMS}">{CHECKSUMS}</a><br>'
            f'{words["for-programs"]} <a href="{DESCRIPTION}">{DESCRIPTION}</a></small></p>\n'
        )

    def choice(self, choice: ChosenUnit) -> str:
        """Returns the opening of a chosen unit: its path and its creator."""
        steps = (dict.fromkeys(filter(None, (step.source_reference, step.title))) for step in choice.path)
        lines = {
            self._words["path"]: " / ".join(map(" ".join, steps)),
            label("aktenbildnerName", self._language): choice.creator,
        }
        text = "<br>".join(f"{name}: {escape(value)}" for name, value in lines.items() if value)
        remark = "" if choice.is_whole else f"<p><b>{self._words['partial']}</b></p>\n"
        return f'<article>\n<p class="path">{text}</p>\n{remark}'

    def unit(
        self, unit: UnitRecord, depth: int, paths: Sequence[str], pictures: Sequence[str], is_whole: bool
    ) -> str:
        """Returns a unit up to its children.

        Dates and conditions sum up all below it, so they are not shown for one that may lack parts.
        """
        heading = f"h{min(depth + 2, 6)}"
        above = f"{term_label(unit.level, self._language)} · {escape(unit.code)}"
        facts, hidden = [], _SUMMED_UP if is_whole else ()
        if is_whole:
            facts = [(self._words["dates"], day_first(unit.dates))] if unit.dates else []
            facts.append((self._words["access"], self._access(unit.access)))
        facts += [
            show_field(name, dated(name, text), self._language)
            for name, text in shown_fields(unit)
            if name not in hidden
        ]
        links = "".join(map(self._file, unit.files, paths, pictures))
        return (
            f"<section>\n<{heading}><small>{above}</small> {escape(unit.title)}</{heading}>\n"
            f"{_facts(facts)}{f'<ul>{links}</ul>' if links else ''}\n"
        )

    def _access(self, access: Access) -> str:
        language, end = self._language, access.protection_end
        terms = {
            "klassifizierungskategorie": access.classification,
            "datenschutz": "" if access.privacy is None else str(access.privacy).lower(),
            "oeffentlichkeitsstatus": access.public_status,
        }
        until = f"{self._words['protected-until']} {end:%d.%m.%Y}" if end else ""
        lines = [
            f"{label(name, language)}: {term_label(term, language)}" for name, term in terms.items() if term
        ]
        if access.other_conditions:
            lines.append(term_label("other-conditions", language))
        return "\n".join([until or term_label("protection-unknown", language), *lines])

    def _file(self, file: FileRecord, path: str, picture: str) -> str:
        format = f"{file.format_name} ({file.puid})" if file.puid else ""
        properties = (
            ": ".join(filter(None, pair))
            for pair in file.properties
            if pair[-1].strip() and pair[0] not in PROPERTIES
        )
        role = self._words["copy"] if file.copy_of else self._words["attachment"] if file.attached_to else ""
        image = f'<img src="{picture}" alt="">' if picture else ""
        details = " · ".join(filter(None, (role, size_text(file.size, self._language), format, *properties)))
        link = f'<a href="{quote(path)}">{escape(file_name(file))}</a>'
        return f"<li>{image}{link} <small>{escape(details)}</small></li>"


def _facts(facts: Iterable[tuple[str, str]]) -> str:
    rows = "".join(f"<dt>{escape(name)}</dt><dd>{escape(value)}</dd>" for name, value in facts)
    return f"<dl>{rows}</dl>\n" if rows else ""


class Thumbnails:
    """Draws the pictures of one DIP, until it has enough."""

    def __init__(self, is_wanted: bool) -> None:
        self._left = MOST_PICTURES if is_wanted else 0

    def of(self, unit: UnitRecord, aip: StoredAip) -> list[str]:
        """Returns each file's picture as a data address, or nothing. An original has its copy's."""
        own = {file.place: self._draw(file, aip) for file in unit.files}
        of_copies = {file.copy_of: own[file.place] for file in unit.files}
        return [own[file.place] or of_copies.get(file.place, "") for file in unit.files]

    def _draw(self, file: FileRecord, aip: StoredAip) -> str:
        kind = preview_kind(file.place, "", file.size)
        if not (self._left and kind and kind != "document" and 0 < file.size <= _LARGEST_BYTES):
            return ""
        self._left -= 1
        shown = render(aip.chunks(file), file.size, kind, page=1, is_thumbnail=True)
        return (
            f"data:{shown.media_type};base64,{b64encode(shown.data).decode()}" if shown and shown.data else ""
        )
