"""The versions of one delivery, and which of them counts."""

from django.db.models import Exists, F, OuterRef, Q, QuerySet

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
