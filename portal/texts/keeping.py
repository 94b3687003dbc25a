"""Stores what the scan has read, hands it on to a corrected version, and deletes it."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any
from uuid import UUID

from django.db import connection, transaction
from django.db.models import Q, QuerySet

from ingest.scan.model import Contents
from ingest.scan.texts import Text, TextOptions
from portal.core.copying import Columns, copy_rows, json_text
from portal.core.search import positioned_words
from portal.texts.models import FileText, Passage
from portal.texts.words import passages_of

_DIGESTS_PER_QUERY = 5000

# Two shards can hold the same bytes. In this order, neither waits for a row while it has one of the other's.
_ENTER = """
    INSERT INTO texts_filetext (submission, mark, digest, facts, sightings)
    SELECT %s, %s, * FROM unnest(%s::uuid[], %s::jsonb[], %s::jsonb[]) ORDER BY 3
    ON CONFLICT DO NOTHING RETURNING digest
"""
# One statement, so that a version which is being deleted gives all of a file or nothing.
_TAKE_OVER = """
    WITH earlier AS MATERIALIZED (
        SELECT DISTINCT ON (digest) * FROM texts_filetext
        WHERE submission = ANY(%(versions)s) AND digest = ANY(%(digests)s) AND mark = %(mark)s
            AND facts ->> 1 IS DISTINCT FROM 'failed'
    ), entered AS (
        INSERT INTO texts_filetext (submission, digest, mark, facts, sightings)
        SELECT %(own)s, digest, mark, facts, sightings FROM earlier ORDER BY digest
        ON CONFLICT DO NOTHING RETURNING digest
    )
    INSERT INTO texts_passage (submission, digest, number, page, member, text, words)
    SELECT %(own)s, passage.* FROM earlier, LATERAL (
        SELECT digest, number, page, member, text, words FROM texts_passage
        WHERE submission = earlier.submission AND digest = earlier.digest OFFSET 0
    ) AS passage
    WHERE earlier.digest = ANY(ARRAY(SELECT digest FROM entered))
"""


class TextKeeper:
    """Keeps the texts of one submission's files, as an `ingest.scan.texts.Keeper`."""

    def __init__(
        self,
        submission_id: UUID,
        options: TextOptions,
        before_commit: Callable[[], None],
        versions: Sequence[UUID] = (),
    ) -> None:
        """`before_commit` raises if the rows are no longer wanted. `versions` may know the same files."""
        self._submission_id, self._mark = submission_id, options.mark()
        self._before_commit, self._versions = before_commit, list(versions)

    def recall(self, digests: Collection[bytes]) -> dict[bytes, Contents]:
        wanted = [UUID(bytes=digest) for digest in digests]
        if self._versions and wanted:
            with transaction.atomic(), connection.cursor() as cursor:
                sources: dict[str, Any] = {"versions": self._versions, "digests": wanted, "mark": self._mark}
                cursor.execute(_TAKE_OVER, {"own": self._submission_id, **sources})
                self._before_commit()
        known = texts_of(self._submission_id).filter(digest__in=wanted).defer("sightings")
        return {row.digest.bytes: row.contents for row in known}

    def keep(self, texts: Mapping[bytes, Text]) -> None:
        if not texts:
            return
        facts = [json_text(each.contents) if any(each.contents) else None for each in texts.values()]
        sightings = [json_text(each.sightings) if each.sightings else None for each in texts.values()]
        with transaction.atomic(), connection.cursor() as cursor:
            digests = [UUID(bytes=digest) for digest in texts]
            cursor.execute(_ENTER, [self._submission_id, self._mark, digests, facts, sightings])
            entered = [digest for (digest,) in cursor.fetchall()]
            copy_rows(Passage, (row for each in entered for row in self._rows(each, texts[each.bytes])))
            self._before_commit()

    def _rows(self, digest: UUID, text: Text) -> Iterator[Columns]:
        parts = ((page, passage) for page in text.pages for passage in passages_of(page.text))
        for number, (page, passage) in enumerate(parts):
            yield {
                "submission": self._submission_id,
                "digest": digest,
                "number": number,
                "page": page.number,
                "member": page.member,
                "text": passage,
                "words": positioned_words(passage),
            }


def texts_of(submission_id: UUID) -> QuerySet[FileText]:
    """Returns what has been read of a submission's files."""
    return FileText.objects.filter(submission=submission_id)


def forget(submission_id: UUID) -> None:
    """Deletes all the text of a submission."""
    texts_of(submission_id).delete()
    Passage.objects.filter(submission=submission_id).delete()


def forget_outdated(submission_id: UUID, options: TextOptions | None) -> None:
    """Deletes what a new check is to read again: what was read otherwise, and what broke off."""
    same = texts_of(submission_id).filter(mark=options.mark() if options else "")
    sound = same.filter(Q(facts__isnull=True) | ~Q(facts__1="failed"))
    forget_all_but(submission_id, sound.values_list("digest"))


def forget_all_but(submission_id: UUID, kept: QuerySet[Any, Any]) -> None:
    """Deletes the text of a submission's files, but for those whose digests a query gives."""
    gone = iter(texts_of(submission_id).values_list("digest", flat=True).difference(kept))
    while some := list(islice(gone, _DIGESTS_PER_QUERY)):
        for model in (FileText, Passage):
            model.objects.filter(submission=submission_id, digest__in=some).delete()
