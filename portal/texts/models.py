"""What was read in each file, and its passages. Both go by the submission and the file's bytes.

They name the submission without a foreign key, since rebuilt holdings have none.
"""

from uuid import UUID

from django.contrib.postgres.indexes import GinIndex
from django.contrib.postgres.search import SearchVectorField
from django.db import models

from ingest.scan.model import Contents
from ingest.scan.texts import DIGEST_BYTES


def text_digest(sha512: str) -> UUID:
    """Returns what stands for a file's bytes in these tables."""
    return UUID(sha512[: 2 * DIGEST_BYTES])


class FileText(models.Model):
    """A file that has been read, whether or not it has text."""

    pk = models.CompositePrimaryKey("submission", "digest")
    submission = models.UUIDField()
    digest = models.UUIDField(help_text="See `text_digest`.")
    mark = models.TextField(help_text="That of the `TextOptions` with which it was read.")
    facts = models.JSONField(null=True, help_text="Its `Contents`. Null if there is nothing to say.")
    sightings = models.JSONField(null=True, help_text="Each a `Sighting`, with its value. Null for none.")

    class Meta:
        indexes = [
            models.Index(
                fields=["submission"], condition=models.Q(sightings__isnull=False), name="text_sighted"
            )
        ]

    def __str__(self) -> str:
        return str(self.digest)

    @property
    def contents(self) -> Contents:
        return Contents.from_json(self.facts) if self.facts else Contents()


class Passage(models.Model):
    """A page, or a part of a long one. PostgreSQL finds no phrase far down in a long text."""

    pk = models.CompositePrimaryKey("submission", "digest", "number")
    submission = models.UUIDField()
    digest = models.UUIDField()
    number = models.IntegerField()
    page = models.IntegerField()
    member = models.TextField(blank=True, help_text="The attachment, or the file of a ZIP, that it is in.")
    text = models.TextField()
    words = SearchVectorField(help_text="Folded, with their positions.")

    class Meta:
        indexes = [GinIndex(fields=["words"], name="passage_words")]

    def __str__(self) -> str:
        return f"{self.digest} {self.number}"
