"""Spots the signs that a record is about a person, or is classified."""

import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from functools import lru_cache
from string import ascii_lowercase, ascii_uppercase
from typing import NamedTuple

from anyascii import anyascii

from ingest.text.model import Page
from ingest.text.numbers import account_numbers, personal_numbers

PERSONAL_KINDS = ("social-security", "old-social-security", "card", "term")
STAMP_KINDS = ("secret", "confidential")
SIDE_KINDS = ("iban", "birth-date")
"""They are noted only beside a personal kind, since every invoice has an IBAN."""

DEFAULT_TERMS = (
    *("Arztzeugnis", "Ärztliches Zeugnis", "Arbeitsunfähigkeitszeugnis", "Psychiatrisches Gutachten"),
    *("Strafregisterauszug", "Auszug aus dem Strafregister", "Auszug aus dem Schweizerischen Strafregister"),
    *("Betreibungsregisterauszug", "Auszug aus dem Betreibungsregister"),
    *("certificat médical", "certificat d’incapacité de travail", "expertise psychiatrique"),
    *("extrait du casier judiciaire", "extrait de casier judiciaire", "extrait du registre des poursuites"),
    *("certificato medico", "perizia psichiatrica", "estratto del casellario giudiziale"),
    *("estratto del registro delle esecuzioni", "medical certificate", "psychiatric report"),
    *("criminal record extract", "criminal records extract", "extract from the criminal register"),
)
"""Names of records about one person. Words such as "illness" also stand in laws and policy papers."""

MOST_SIGHTINGS, MOST_PAGES = 50, 20
"""For each file and kind. The counts stay exact."""

_CONTEXT = 100
_OVERLAP = 80
_HEADING = 2000
_PAGES_HELD = 20

_STAMPS = {
    "secret": ("geheim", "secret", "segreto"),
    "confidential": ("vertraulich", "confidentiel", "confidential", "confidenziale", "riservato"),
}
_STAMP_CLUES = (b"geheim", b"secret", b"segreto", b"vertraulich", b"confiden", b"riservato")
_LOWER = bytes.maketrans(ascii_uppercase.encode(), ascii_lowercase.encode())
_NO_LETTERS = bytes(code for code in range(128) if not chr(code).isalpha())
_STAMP_FORMS = (f"(?P<{kind}>{'|'.join([*words, *map(' '.join, words)])})" for kind, words in _STAMPS.items())
_STAMP = re.compile(rf"(?i)(?<![\w/=.@])(?:{'|'.join(_STAMP_FORMS)})(?![\w=@])")
_BEFORE_A_STAMP = re.compile(
    r"(?i)(?:^|\t|  )[\W_]*(?:(?:streng|strictement|strettamente|strictly|top|persönlich|personnel|personale"
    r"|personal|private|und|et|e|and|klassifi\w+|classifi\w+|vermerk)[\W_]+)*\Z"
)
_AFTER_A_STAMP = re.compile(r"(?i)[^\w:,?]*(?:$|\t|  |persönlich|personnel|personale)| [-–—|/] ")
_DENIED = re.compile(r"(?i)(?:\b(?:nicht|non|not|pas|als|comme|come|oder|ou|o|or)\W+|[«„“\"]\s*)\Z")
_BIRTH_DATE = re.compile(
    r"(?i)\b(?:geb\.|geboren|geburtsdatum|geb\.?-?datum|née? le|date de naissance|nat[oa] il|data di nascita"
    r"|born|date of birth)\W{0,5}(?:(?:am|on)\s)?"
    r"(\d\d?(?:er|\.|/)?\s?(?:\d\d?[./]|[^\W\d]{3,9}\.?)\s?\d\d(?:\d\d)?|\d{4}-\d\d-\d\d)\b"
)

Span = tuple[str, int, int]
"""A kind, and where it starts and ends."""


class Sign(NamedTuple):
    """How often and where a file has one kind. It holds no value, so it may go into a report."""

    kind: str
    total: int
    pages: tuple[int, ...]


class Sighting(NamedTuple):
    """One value in its context. It is only for the archivist's eyes."""

    kind: str
    page: int
    member: str
    before: str
    value: str
    after: str


class Spotter:
    """Looks at the pages of one file in their order."""

    def __init__(self, terms: tuple[str, ...]) -> None:
        self.sightings: list[Sighting] = []
        self._terms = _patterns(terms)
        self._counts: Counter[str] | None = None
        self._pages: dict[str, dict[int, None]] = {}
        self._previous: Page | None = None
        self._heading = ""
        self._waiting: deque[Page] = deque(maxlen=_PAGES_HELD)
        """The last pages, on which the side kinds are looked for once there is a personal one."""

    @property
    def signs(self) -> tuple[Sign, ...]:
        if not (counts := self._counts):
            return ()
        kinds = (kind for kind in (*PERSONAL_KINDS, *SIDE_KINDS, *STAMP_KINDS) if kind in counts)
        return tuple(Sign(kind, counts[kind], tuple(self._pages[kind])) for kind in kinds)

    def look(self, page: Page) -> None:
        """Notes what a page has, and what began on the one before."""
        if self._previous and self._previous.member == page.member:
            tail = f"{self._previous.text.rstrip()[-_OVERLAP:]}\n"
        else:
            tail, self._heading = "", page.text[:_HEADING]
        text, self._previous = tail + page.text, page
        letters = text.encode("ascii", "ignore").translate(_LOWER, _NO_LETTERS)
        spans = list(personal_numbers(text, self._heading))
        if any(map(letters.__contains__, _STAMP_CLUES)):
            spans += _stamps(text)
        for clue, pattern in self._terms:
            if clue in letters:
                spans += (("term", *match.span()) for match in pattern.finditer(text))
        if spans:
            self._note(page, text, (span for span in spans if span[2] > len(tail)))
        self._waiting.append(page)
        while self._waiting and self._pages and not self._pages.keys().isdisjoint(PERSONAL_KINDS):
            earlier = self._waiting.popleft()
            self._note(earlier, earlier.text, _side_spans(earlier.text))

    def _note(self, page: Page, text: str, spans: Iterable[Span]) -> None:
        counts = self._counts = self._counts or Counter()
        for kind, start, end in sorted(set(spans), key=lambda span: span[1:]):
            counts[kind] += 1
            if len(pages := self._pages.setdefault(kind, {})) < MOST_PAGES:
                pages[page.number] = None
            if counts[kind] <= MOST_SIGHTINGS:
                parts = text[max(start - _CONTEXT, 0) : start], text[start:end], text[end : end + _CONTEXT]
                before, value, after = (re.sub(r"\s+", " ", part) for part in parts)
                self.sightings.append(Sighting(kind, page.number, page.member, before, value, after))


def _side_spans(text: str) -> Iterator[Span]:
    yield from (("iban", start, end) for start, end in account_numbers(text))
    yield from (("birth-date", *match.span(1)) for match in _BIRTH_DATE.finditer(text))


def _stamps(text: str) -> Iterator[Span]:
    """Yields the stamps. The same words stand in prose, and in rules on how to classify."""
    for match in _STAMP.finditer(text):
        word, (start, end) = match[0], match.span()
        before = text[max(start - _CONTEXT, 0) : start].rpartition("\n")[2]
        after = text[end : end + _CONTEXT].partition("\n")[0].rstrip()
        is_apart = _BEFORE_A_STAMP.search(before) and _AFTER_A_STAMP.match(after)
        # In capitals it is a mark anywhere, unless it is also the usual word of a heading.
        is_marked = word.isupper() and (match.lastgroup == "confidential" or word == "GEHEIM")
        is_listed = (
            _DENIED.search(before)
            or len({each.lastgroup for each in _STAMP.finditer(before + word + after)}) > 1
        )
        is_no_prose = word[0].isupper() or (
            not after and (before.strip() or match.lastgroup == "confidential")
        )
        if (is_marked or (is_apart and is_no_prose)) and not is_listed:
            yield str(match.lastgroup), start, end


def is_usable_term(term: str) -> bool:
    """Tells whether a term is neither so short that it is everywhere, nor slow to look for."""
    core = term.removeprefix("*").removesuffix("*")
    return sum(map(str.isalnum, core)) >= 3 and len(core) <= 100 and "*" not in core


@lru_cache(maxsize=8)
def _patterns(terms: tuple[str, ...]) -> list[tuple[bytes, re.Pattern[str]]]:
    """Returns for each clue the pattern of the terms that have it. A clue is some of their plain letters."""
    clues = {term: str(max(re.findall("[a-z]+", term.lower()), key=len, default="")) for term in terms}
    by_clue: dict[str, list[str]] = {}
    for term, own in clues.items():
        shortest = min((clue for clue in clues.values() if clue in own and (clue or not own)), key=len)
        by_clue.setdefault(shortest, []).append(_pattern(term))
    return [(clue.encode(), re.compile(f"(?i){'|'.join(patterns)}")) for clue, patterns in by_clue.items()]


def _pattern(term: str) -> str:
    """Returns a term's pattern: whole words, in any case, with or without their accents. * is any letters."""

    def of_character(character: str) -> str:
        if character in "äöü":
            return f"(?:{character}|{anyascii(character)}e?)"
        special = {" ": r"\s+", "*": r"\w*", "'": "['’]", "’": "['’]"}.get(character)
        return special or f"(?:{re.escape(character)}|{re.escape(anyascii(character) or character)})"

    # A line's end may divide a word.
    letters = r"(?:-\s+)?".join(map(of_character, " ".join(term.lower().split())))
    return rf"(?<!\w){letters}(?!\w)"
