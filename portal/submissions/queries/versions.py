"""The versions of one delivery: which of them counts, and how each came of what the producer sent."""

from datetime import datetime
from typing import Any, NamedTuple

from django.db.models import Exists, F, OuterRef, Q, QuerySet

from portal.accounts.models import User
from portal.submissions.models import Delivery, Event, EventKind, State, Submission, Upload

_SETTLED = (State.ARCHIVED, State.REJECTED, State.WITHDRAWN, State.REVOKED)


def versions(submission: Submission) -> QuerySet[Submission]:
    """Returns every version of the same delivery, trial checks included, oldest first."""
    return Submission.objects.filter(delivery=submission.delivery_id).order_by("created_at")


def corrections(submission: Submission) -> QuerySet[Submission]:
    """Returns the version that has taken its place, if any. A trial check never replaces a real one."""
    current = submission.delivery.current_id_among(submission.is_trial)
    if current is None or current == submission.pk:
        return Submission.objects.none()
    found = Submission.objects.filter(pk=current)
    # A withdrawn correction has given its place back, and was not replaced.
    return (
        found.filter(created_at__gt=submission.created_at) if submission.state == State.WITHDRAWN else found
    )


def has_correction() -> Q:
    """Returns `corrections` as a condition on a list of submissions. Nothing replaces an accepted one."""
    real = Exists(Delivery.objects.filter(current=OuterRef("pk")))
    trial = Exists(Delivery.objects.filter(current_trial=OuterRef("pk")))
    later = Submission.objects.filter(
        Q(delivery__current=F("pk")) | Q(delivery__current_trial=F("pk")),
        delivery=OuterRef("delivery"),
        is_trial=OuterRef("is_trial"),
        created_at__gt=OuterRef("created_at"),
    )
    return Q(~real, ~trial, ~Q(state=State.WITHDRAWN) | Exists(later), accepted_at=None)


def accepted_attempts(submission: Submission) -> list[Submission]:
    """Returns the accepted ones among all versions of the same delivery."""
    return list(versions(submission).exclude(accepted_at=None))


def undecided_newer(submission: Submission) -> Submission | None:
    """Returns the delivery's current version, if that is another one and still to be settled."""
    current = submission.delivery.current
    return current if current and current != submission and current.state not in _SETTLED else None


def may_delete_copy(submission: Submission) -> bool:
    """Tells whether the producer may be told to delete their copy: it is archived, and nothing newer
    waits.
    """
    if submission.state != State.ARCHIVED or undecided_newer(submission):
        return False
    on_its_way = Upload.objects.filter(
        previous__delivery=submission.delivery_id, submission=None, is_trial=False
    )
    return not on_its_way.exists()


def earlier_versions(submission: Submission) -> list[Submission]:
    """Returns the uploads of a delivery that came before this one's acceptance, and had none of their own."""
    others = versions(submission).filter(accepted_at=None).exclude(pk=submission.pk)
    return list(others.filter(created_at__lt=submission.accepted_at) if submission.accepted_at else others)


def source_of_current(submission: Submission) -> Submission | None:
    """Returns the upload that the current version is, or that the portal has packed or repaired into it."""
    delivery, is_trial = submission.delivery, submission.is_trial
    version = delivery.current_trial if is_trial else delivery.current
    while version and version.events.filter(kind__in=[EventKind.PACKED, EventKind.REPAIRED]).exists():
        version = version.previous
    return version if version and version.is_trial == is_trial else None


def changes_since(submission: Submission, revision: int) -> QuerySet[Event]:
    """Returns what has changed in a submission's delivery after a revision, oldest first."""
    found = Event.objects.filter(submission__delivery=submission.delivery_id, revision__gt=revision)
    return found.select_related("actor", "submission")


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
