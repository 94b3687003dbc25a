"""Searches the passages, of one submission or of the holdings."""

from collections.abc import Sequence
from typing import NamedTuple
from uuid import UUID

from django.db import connection, transaction
from django.db.models import BooleanField, QuerySet
from django.db.models.expressions import RawSQL

from portal.texts.models import Passage
from portal.texts.words import Snippet, TextQuery

MOST_PASSAGES = 1000
"""A search stops at so many, since to rank or count them all would take seconds."""
MOST_FILES = 5000
"""A page that matches can be in any number of files with the same bytes."""


class Spot(NamedTuple):
    """A passage that matches."""

    submission: UUID
    digest: UUID
    page: int
    number: int


class Spots(NamedTuple):
    found: list[Spot]
    """One for each page."""
    has_more: bool


class Quote(NamedTuple):
    """What a passage says around a hit."""

    member: str
    snippet: Snippet


@transaction.atomic
def spots_among(passages: QuerySet[Passage], query: TextQuery) -> Spots:
    """Returns the pages that match, in the order of each file."""
    with connection.cursor() as cursor:
        # Hoping for early hits, the planner would read the table from its start, and all of it for none.
        cursor.execute("SET LOCAL enable_seqscan = off")
    found: set[Spot] = set()
    for tsquery in query.tsqueries():
        matching = passages.filter(RawSQL("texts_passage.words @@ %s::tsquery", [tsquery], BooleanField()))
        found.update(map(Spot._make, matching.values_list(*Spot._fields)[: MOST_PASSAGES + 1]))
        if len(found) > MOST_PASSAGES:
            break
    by_page = {spot[:3]: spot for spot in sorted(found, reverse=True)}
    return Spots(sorted(by_page.values()), len(found) > MOST_PASSAGES)


def quotes_at(spots: Sequence[Spot], query: TextQuery) -> dict[Spot, Quote]:
    """Returns the snippets of the spots that are shown. One whose text has just been deleted is missing."""
    keys = {(spot.submission, spot.digest, spot.number): spot for spot in spots}
    rows = Passage.objects.filter(pk__in=list(keys)).defer("words")
    return {keys[row.pk]: Quote(row.member, query.snippet(row.text)) for row in rows}
