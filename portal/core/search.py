"""The one search, in the queue, in a package and in the holdings.

Every word of a query must occur, whatever its case and accents. One or two characters must be a whole word,
three or more may begin one, and four or more letters may lie anywhere inside one. In "p0001", both "p" and
"0001" count as words too. Each place has the index that suits its size, and gets its condition from `Term`.

Text is folded here and not by the server, so the search needs no extension of PostgreSQL and no locale.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple
from unicodedata import normalize

from anyascii import anyascii
from django.db.models import Func, Q, TextField, Value
from django.db.models.functions import Collate, Lower
from django.db.models.lookups import IRegex

from ingest.container.names import storable

_WORD = re.compile("[a-z0-9]{1,100}")
_NOT_ASCII = re.compile("[^\0-\x7f]+")
_UMLAUT = re.compile("[äöüÄÖÜ]")
_SPELLED_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "Ä": "ae", "Ö": "oe", "Ü": "ue"})
# A tsvector holds a megabyte.
_MOST_BYTES = 500_000
MOST_QUERY_WORDS = 12
_SHORTEST_PREFIX = 3
_SHORTEST_INNER = 4
_LONGEST_SHORT = 4
_RUN = re.compile("[a-z]{1,100}|[0-9]{1,100}")
_MIXED = re.compile("[0-9](?:[a-z]|(?<=[a-z][0-9]))")
_COMPOUND = re.compile(r"\b[a-z]{5,100}\b")
_NOT_SEARCHED = ("@xmlns", "@schemaVersion", "paketTyp")
_LONGEST_REFERENCE = 500
_PAIRS = {"ae": "[äÄæÆ]|a\u0308", "oe": "[öÖœŒ]|o\u0308", "ue": "[üÜ]|u\u0308", "ss": "ß"}
_LETTERS = re.compile("|".join([*_PAIRS, "."]))
_ACCENTS = "\u0300-\u036f"
"""A Mac writes them after the letter."""
LONGEST_SEARCH = 300
"""In characters. PostgreSQL refuses a pattern that is too complex."""


def fold(text: str) -> str:
    """Returns text as one line of lower-case ASCII: "Zürich" becomes "zurich"."""
    return (
        (text if text.isascii() else _NOT_ASCII.sub(lambda run: anyascii(run[0]), text))
        .lower()
        .replace("\0", "")
        .replace("\n", " ")
    )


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


def unit_text(title: str, dates: str, fields: Iterable[Sequence[str]]) -> str:
    """Returns what is searched of a unit's description."""
    return " ".join([title, dates, *(text for name, text in fields if name not in _NOT_SEARCHED)])


class Term(NamedTuple):
    """One word of a query."""

    word: str
    spelled_out: str
    """With "ue" for "ü". Where it has no umlaut, the same as `word`."""

    @property
    def spellings(self) -> list[str]:
        return list(dict.fromkeys(self))

    @property
    def may_begin(self) -> bool:
        """Whether it may be the beginning of a longer word."""
        return len(self.word) >= _SHORTEST_PREFIX

    @property
    def may_lie_inside(self) -> bool:
        """Whether it may lie anywhere in a longer word."""
        return self.word.isalpha() and len(self.word) >= _SHORTEST_INNER

    def pattern(self, is_folded: bool = True) -> str:
        """Returns a regular expression of PostgreSQL that finds it, in `searchable` text or in any Latin."""
        forms, letters = self.spellings, "a-z"
        if not is_folded:
            forms = ["".join(map(_spellings, _LETTERS.findall(form))) for form in forms]
            letters += "".join(_variants().values()) + _ACCENTS
        own = letters if self.word.isalpha() else "0-9" if self.word.isdecimal() else letters + "0-9"
        before = "" if self.may_lie_inside else f"(^|[^{own}])"
        after = "" if self.may_begin else f"($|[^{own}])"
        return f"{before}({'|'.join(forms)}){after}"

    def tsquery(self, as_beginning: bool = False, longer: Iterable[str] = ()) -> str:
        """Returns its part of a `tsquery`. `longer` are words in which it lies."""
        ending = ":*" if as_beginning and self.may_begin else ""
        return f"({' | '.join([*(form + ending for form in self.spellings), *longer])})"


def terms_of(query: str) -> list[Term]:
    """Returns the words of a query, each once."""
    return list(dict.fromkeys(words_in(query)))[:MOST_QUERY_WORDS]


def words_in(text: str) -> Iterator[Term]:
    """Yields the words of a text in their order. Signs only divide them."""
    for token in text.split():
        words = _WORD.findall(fold(token))
        yield from map(Term, words, _WORD.findall(spelled_out(token)) or words)


def positioned_words(text: str) -> str:
    """Returns a text as a `tsvector` for phrases. All spellings of a word have the same position."""
    words = _WORD.findall(folded := fold(text))
    entries = [f"{word}:{at}" for at, word in enumerate(words, 1)]
    if not text.isascii() and _UMLAUT.search(text):
        spelled = _WORD.findall(fold(_UMLAUT.sub(lambda letter: letter[0].translate(_SPELLED_OUT), text)))
        pairs = enumerate(zip(words, spelled, strict=False), 1)
        entries += [f"{other}:{at}" for at, (word, other) in pairs if other != word]
    if _MIXED.search(folded):
        mixed = ((at, word) for at, word in enumerate(words, 1) if not (word.isalpha() or word.isdecimal()))
        entries += [f"{run}:{at}" for at, word in mixed for run in _RUN.findall(word)]
    return " ".join([*entries, *short_pairs(words)])


def short_pairs(words: Iterable[str]) -> set[str]:
    """Returns each two short words that follow each other, as one lexeme.

    Nearly every page has "der" and "und", so only these let the index narrow a phrase of them down.
    """
    short = [word if len(word) <= _LONGEST_SHORT and word.isalpha() else "" for word in words]
    return {f"{first}_{second}" for first, second in pairwise(short) if first and second}


def spellings_of(term: Term) -> list[str]:
    """Returns all under which `positioned_words` enters a word."""
    return [*term, *_RUN.findall(term.word)]


def has_all_words(query: str, *fields: str) -> Q:
    """Returns the condition that some columns, which are not stored folded, match a query."""
    texts = Func(Value(" "), *fields, function="concat_ws", output_field=TextField())
    found = [IRegex(texts, term.pattern(is_folded=False)) for term in terms_of(query)]
    if query.isascii():
        return Q(*found) if found else Q(pk__in=[])
    # Only Latin letters can be unfolded. Other scripts match as they are typed.
    typed = (IRegex(texts, re.escape(token)) for token in storable(query).split()[:MOST_QUERY_WORDS])
    return Q(*found) | Q(*typed)


def tsvector(text: str, reference: str) -> str:
    """Returns the words of a text, and a reference as a whole, as PostgreSQL's `tsvector`."""
    text = searchable(text)
    joined = " ".join(dict.fromkeys([*_WORD.findall(text), *_RUN.findall(text)]))[:_MOST_BYTES]
    return f"{joined} {_whole(reference)}" if reference else joined


def tsqueries(text: str) -> list[str]:
    """Returns the `tsquery` values that search for a text, from the best hits to the weakest.

    They find the whole as a reference, all its words, and words that begin with them. The last costs
    most, and is not needed if the others find enough.
    """
    terms = terms_of(text)
    by_words = [" & ".join(term.tsquery(as_beginning) for term in terms) for as_beginning in (False, True)]
    return list(filter(None, dict.fromkeys([_whole(text), *by_words])))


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


def _spellings(letters: str) -> str:
    """Returns the pattern of one folded character, or of a pair that one letter can stand for."""
    if len(letters) == 2:
        return f"(?:{_spellings(letters[0])}{_spellings(letters[1])}|{_PAIRS[letters]})"
    variants = _variants().get(letters)
    return f"[{letters}{variants}][{_ACCENTS}]*" if variants else letters


@cache
def _variants() -> dict[str, str]:
    """Returns, by an ASCII letter, the other characters that fold to it."""
    found = defaultdict[str, str](str)
    for character in map(chr, [*range(0xC0, 0x250), *range(0x1E00, 0x1F00)]):
        if (folded := fold(character)).isalpha():
            found[folded] += character
    return dict(found)
