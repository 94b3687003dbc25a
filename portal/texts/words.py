"""Passages, a query with phrases, and the snippet around its hit."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from portal.core.search import LONGEST_SEARCH, MOST_QUERY_WORDS, Term, short_pairs, spellings_of, words_in

_LONGEST_PASSAGE = 4000
_MOST_POSITIONS = 255
"""PostgreSQL keeps no more for one word. A shortest passage cannot have as many words."""
_SHORTEST_PASSAGE = 500
_OVERLAP = 120
"""A phrase of up to so many characters lies whole in one passage of its page."""
_AROUND = 90
_PHRASE = re.compile('["«»„“”]([^"«»„“”]*)["«»„“”]')
_ONLY_WORDS = bytes(code if code > 127 or chr(code).isalnum() else 32 for code in range(256)).lower()
_SPELLED_UMLAUT = re.compile("[aou]e")
_TOKEN = re.compile(r"\S+")


class Snippet(NamedTuple):
    """A hit between the words around it."""

    before: str
    found: str
    after: str

    def __str__(self) -> str:
        return "".join(self)


def passages_of(page: str) -> Iterator[str]:
    """Cuts a page into passages that overlap, with single spaces."""
    for passage in _cut(" ".join(page.split()), _LONGEST_PASSAGE):
        words = passage.encode().translate(_ONLY_WORDS).split()
        if len(words) - len(set(words)) >= _MOST_POSITIONS and max(Counter(words).values()) > _MOST_POSITIONS:
            yield from _cut(passage, _SHORTEST_PASSAGE)
        else:
            yield passage


def _cut(text: str, longest: int) -> Iterator[str]:
    start = 0
    while len(text) - start > longest:
        limit = start + longest
        end = text.rfind(" ", limit - _OVERLAP, limit) + 1 or limit
        yield text[start:end]
        start = text.rfind(" ", end - 2 * _OVERLAP, end - _OVERLAP) + 1 or end - _OVERLAP
    yield text[start:]


@lru_cache(maxsize=2**14)
def _forms(token: str) -> list[list[str]]:
    """Returns the spellings of each word between two spaces."""
    return list(map(spellings_of, words_in(token)))


class TextQuery:
    """Words that must all stand on one page. Those in quotes must follow each other, and be whole."""

    def __init__(self, text: str) -> None:
        parts = _PHRASE.split(text[:LONGEST_SEARCH])
        self._words = list(dict.fromkeys(words_in(" ".join(parts[::2]))))[:MOST_QUERY_WORDS]
        self._phrases = [words for part in parts[1::2] if (words := list(words_in(part)))]

    def tsqueries(self) -> list[str]:
        """Returns the query for whole words, and then the slower one for their beginnings."""
        phrases = [f"({' <-> '.join(term.tsquery() for term in words)})" for words in self._phrases]
        for words in self._phrases:  # A word with an umlaut may be spelt otherwise in the text.
            plain = ("" if _SPELLED_UMLAUT.search(term.spelled_out) else term.word for term in words)
            phrases += sorted(short_pairs(plain))
        queries = (
            " & ".join([*phrases, *(term.tsquery(as_beginning) for term in self._words)])
            for as_beginning in (False, True)
        )
        return list(filter(None, dict.fromkeys(queries)))

    def snippet(self, passage: str) -> Snippet:
        """Returns the first phrase in a passage, or else the longest word."""
        words = [(forms, token) for token in _TOKEN.finditer(passage) for forms in _forms(token[0])]
        wanted = self._phrases[0] if self._phrases else [max(self._words, key=lambda term: len(term.word))]
        starts = (
            at
            for as_beginning in (False, True)
            for at in range(len(words) - len(wanted) + 1)
            if all(_is(term, words[at + offset][0], as_beginning) for offset, term in enumerate(wanted))
        )
        if (at := next(starts, None)) is None:
            return Snippet("", "", passage[: 2 * _AROUND])
        start, end = words[at][1].start(), words[at + len(wanted) - 1][1].end()
        before, after = passage[max(start - _AROUND, 0) : start], passage[end : end + _AROUND]
        return Snippet(
            f"… {before.partition(' ')[2]}" if start > _AROUND else before,
            passage[start:end],
            f"{after.rpartition(' ')[0]} …" if end + _AROUND < len(passage) else after,
        )


def _is(term: Term, forms: Sequence[str], as_beginning: bool) -> bool:
    return any(form.startswith(term) if as_beginning else form in term for form in forms)
