"""Folds text for the search in a package and in the holdings, so that case and accents do not matter.

Text is stored as `searchable` returns it, and looked for as `fold` returns it. Words are folded here and
not by the server, so the search needs no extension of PostgreSQL and no particular locale.
"""

import re
from collections import defaultdict
from functools import cache
from unicodedata import normalize

from anyascii import anyascii
from django.db.models import Func, TextField, Value
from django.db.models.functions import Collate, Lower

_WORD = re.compile("[a-z0-9]{1,100}")
_UMLAUT = re.compile("[äöüÄÖÜ]")
_SPELLED_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "Ä": "ae", "Ö": "oe", "Ü": "ue"})
# A tsvector holds a megabyte.
_MOST_BYTES = 500_000
_MOST_QUERY_WORDS = 12
_SHORTEST_PREFIX = 3
_SHORTEST_INNER = 4
_COMPOUND = re.compile(r"\b[a-z]{6,100}\b")
_LONGEST_REFERENCE = 500
_PAIRS = {"ae": "[äÄæÆ]|a\u0308", "oe": "[öÖœŒ]|o\u0308", "ue": "[üÜ]|u\u0308", "ss": "ß"}
_LETTERS = re.compile("|".join([*_PAIRS, "."]))
_ACCENTS = "[\u0300-\u036f]*"
"""A Mac writes them after the letter."""


def fold(text: str) -> str:
    """Returns text as one line of lower-case ASCII: "Zürich" becomes "zurich"."""
    return (text if text.isascii() else anyascii(text)).lower().replace("\0", "").replace("\n", " ")


def fold_code(text: str) -> str:
    """Returns a reference code or source reference folded, with single spaces, to compare it as a whole."""
    return " ".join(fold(text).split())


def spelled_out(text: str) -> str:
    """Returns the words that have an umlaut, folded the German way: "Stadt Zürich" gives "zuerich"."""
    if text.isascii():
        return ""
    return fold(" ".join(filter(_UMLAUT.search, normalize("NFC", text).split())).translate(_SPELLED_OUT))


def searchable(text: str) -> str:
    """Returns the form in which text is stored for a search: "Zürich" as both "zurich" and "zuerich"."""
    more = spelled_out(text)
    return f"{fold(text)} {more}" if more else fold(text)


def tsvector(text: str, reference: str) -> str:
    """Returns the words of a text, and a reference as a whole, as PostgreSQL's `tsvector`."""
    joined = " ".join(dict.fromkeys(_WORD.findall(searchable(text))))[:_MOST_BYTES]
    return f"{joined} {_whole(reference)}" if reference else joined


def tsqueries(text: str) -> list[str]:
    """Returns the `tsquery` values that search for a text, from the best hits to the weakest.

    They find the whole as a reference, all its words, and words that begin with them. The last costs
    most, and is not needed if the others find enough.
    """
    words = list(inner_words(text))
    starts = [f"{word}:*" if word.isalpha() and len(word) >= _SHORTEST_PREFIX else word for word in words]
    return list(filter(None, dict.fromkeys([_whole(text), " & ".join(words), " & ".join(starts)])))


def _whole(reference: str) -> str:
    """Returns a reference as one lexeme, which no word can equal."""
    return "'=" + fold_code(reference)[:_LONGEST_REFERENCE].replace("\\", "\\\\").replace("'", "''") + "'"


def in_natural_order(field: str) -> Collate:
    """Returns what to sort a column of codes by, so that 2 comes before 10."""
    padded = Func(
        Lower(field), Value("([0-9]+)"), Value("0" * 11 + r"\1"), Value("g"), function="regexp_replace"
    )
    even = Func(
        padded,
        Value("0*([0-9]{12})"),
        Value(r"\1"),
        Value("g"),
        function="regexp_replace",
        output_field=TextField(),
    )
    return Collate(even, "C")


def compounds(text: str) -> set[str]:
    """Returns the folded words of a text that are long enough to have another word inside."""
    return set(_COMPOUND.findall(text))


def inner_words(text: str) -> dict[str, bool]:
    """Returns the words of a query, each with whether it is also looked for inside longer ones."""
    words = list(dict.fromkeys(_WORD.findall(fold(text))))[:_MOST_QUERY_WORDS]
    return {word: word.isalpha() and len(word) >= _SHORTEST_INNER for word in words}


def folded_pattern(word: str) -> str:
    """Returns a regular expression of PostgreSQL that finds a word in text that is not stored folded.

    It finds what `fold` finds in `searchable` text, for the Latin alphabet. Other scripts match as typed.
    """
    forms = dict.fromkeys(filter(None, [fold(word), spelled_out(word)]))
    patterns = ["".join(map(_spellings, _LETTERS.findall(form))) for form in forms]
    return "|".join(patterns if word.isascii() else [*patterns, re.escape(word)])


def _spellings(letters: str) -> str:
    """Returns the pattern of one folded character, or of a pair that one letter can stand for."""
    if len(letters) == 2:
        return f"(?:{_spellings(letters[0])}{_spellings(letters[1])}|{_PAIRS[letters]})"
    variants = _variants().get(letters)
    return f"[{letters}{variants}]{_ACCENTS if letters.isalpha() else ''}" if variants else re.escape(letters)


@cache
def _variants() -> dict[str, str]:
    """Returns, by an ASCII letter or apostrophe, the other characters that fold to it."""
    found = defaultdict[str, str](str)
    for character in map(chr, [*range(0xC0, 0x250), *range(0x1E00, 0x1F00), 0x2018, 0x2019]):
        if (folded := fold(character)).isalpha() or folded == "'":
            found[folded] += character
    return dict(found)
