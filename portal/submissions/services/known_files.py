"""The scan's memory: results are shared between the packages of one organisation, and no further."""

from collections.abc import Collection, Mapping
from uuid import UUID

from ingest.scan import Traits
from portal.submissions.models import KnownFile, Submission


class KnownFiles:
    """Recalls results for one shard of a submission, and holds the new ones until `save`."""

    def __init__(self, submission: Submission) -> None:
        self._submission = submission
        self._results: Mapping[bytes, Traits] = {}

    def recall(self, keys: Collection[bytes]) -> dict[bytes, Traits]:
        rows = KnownFile.objects.filter(
            key__in=[UUID(bytes=key) for key in keys],
            submission__organisation=self._submission.organisation_id,
        )
        return {
            key.bytes: Traits.from_json(traits)
            for key, traits in rows.distinct("key").values_list("key", "traits")
        }

    def remember(self, results: Mapping[bytes, Traits]) -> None:
        self._results = results

    def save(self) -> None:
        """Stores the results. The caller holds the submission's lock."""
        rows = [
            KnownFile(key=UUID(bytes=key), submission=self._submission, traits=traits.as_json())
            for key, traits in self._results.items()
        ]
        KnownFile.objects.bulk_create(rows, ignore_conflicts=True)
