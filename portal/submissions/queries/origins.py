"""How a submission came of what its producer sent: as it is, by packing, or by repair."""

from datetime import datetime
from typing import Any, NamedTuple

from portal.accounts.models import User
from portal.submissions.models import EventKind, Submission


class Derivation(NamedTuple):
    """One packing or repair."""

    kind: str
    at: datetime
    person: str
    details: dict[str, Any]
    """Those of its event."""

    @property
    def is_of_trial(self) -> bool:
        """Whether it was made in a trial check, of which only this record is kept."""
        return not self.details["original"]


class Origin(NamedTuple):
    """The ZIP that the producer sent, and the steps that led from it to a submission."""

    file_name: str
    size: int
    sha256: str
    created_at: datetime
    created_by: User
    steps: list[Derivation]

    @property
    def change_count(self) -> int:
        """Of all repairs."""
        return len(self.changes)

    @property
    def is_packed(self) -> bool:
        return any(step.kind == EventKind.PACKED for step in self.steps)

    @property
    def left_out(self) -> list[str]:
        """What the producer chose not to deliver, of an upload that archivists can open too."""
        return [
            path for step in self.steps if not step.is_of_trial for path in step.details.get("left_out", ())
        ]

    @property
    def all_left_out(self) -> list[str]:
        """The same with what was left out in a trial check. It is for the producer's eyes only."""
        return [path for step in self.steps for path in step.details.get("left_out", ())]

    @property
    def changes(self) -> list[dict[str, str]]:
        """Of all repairs."""
        return [change for step in self.steps for change in step.details.get("changes", ())]

    def as_json(self) -> dict[str, object]:
        """Returns what is kept of a trial check, which is soon deleted. It names no trial's id."""
        steps = [
            [kind, at.isoformat(), person, {**details, "original": ""}]
            for kind, at, person, details in self.steps
        ]
        return {
            "file": [self.file_name, self.size, self.sha256],
            "at": self.created_at.isoformat(),
            "steps": steps,
        }


def origin_of(submission: Submission) -> Origin:
    """Follows a submission's history back to the upload."""
    made = submission.events.filter(kind__in=[EventKind.REPAIRED, EventKind.PACKED]).first()
    if made:
        details = dict(made.details)
        if kept := details.pop("origin", None):
            earlier = _from_json(kept, submission)
        elif source := Submission.objects.filter(pk=details["original"]).first():
            earlier = origin_of(source)
        else:  # Release 0.1 kept nothing of a trial check.
            earlier = _as_sent(submission)
        step = Derivation(made.kind, made.at, str(made.actor), details)
        return earlier._replace(steps=[*earlier.steps, step])
    if delivery := submission.events.filter(kind=EventKind.DELIVERED, details__has_key="origin").first():
        return _from_json(delivery.details["origin"], submission)
    return _as_sent(submission)


def made_of(original: Submission) -> dict[str, Any]:
    """Returns the details by which the event of a packing or repair names its source."""
    kept = {"origin": origin_of(original).as_json()} if original.is_trial else {}
    return {"original": str(original.pk), **kept}


def _from_json(kept: dict[str, Any], heir: Submission) -> Origin:
    name, size, sha256 = kept["file"]
    steps = [Derivation(kind, datetime.fromisoformat(at), *rest) for kind, at, *rest in kept["steps"]]
    return Origin(name, size, sha256, datetime.fromisoformat(kept["at"]), heir.created_by, steps)


def _as_sent(upload: Submission) -> Origin:
    return Origin(upload.file_name, upload.size, upload.sha256, upload.created_at, upload.created_by, [])
