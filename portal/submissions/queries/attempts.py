"""The versions of one delivery, each of which corrects the one before."""

from django.db.models import Exists, OuterRef, Q, QuerySet

from portal.submissions.models import EventKind, State, Submission, Upload

_SETTLED = (State.ARCHIVED, State.REJECTED, State.WITHDRAWN, State.REVOKED)


def corrections(submission: Submission) -> QuerySet[Submission]:
    """Returns the submissions that take its place, newest first.

    A trial check never replaces a real submission.
    """
    return _standing().filter(previous=submission, is_trial=submission.is_trial)


def has_correction() -> Exists:
    """Returns `corrections` as a condition on a list of submissions. Nothing replaces an accepted one."""
    return Exists(
        _standing().filter(previous=OuterRef("pk"), is_trial=OuterRef("is_trial"), previous__accepted_at=None)
    )


def accepted_attempts(submission: Submission) -> list[Submission]:
    """Returns the accepted ones among all versions of the same delivery."""
    return [attempt for attempt in _all_versions(submission) if attempt.accepted_at]


def undecided_newer(submission: Submission) -> Submission | None:
    """Returns the newest later version of the same delivery that is not yet archived, rejected or
    withdrawn.
    """
    later = [
        version
        for version in _all_versions(submission)
        if version.created_at > submission.created_at
        and not version.is_trial
        and version.state not in _SETTLED
    ]
    return max(later, key=lambda version: version.created_at, default=None)


def may_delete_copy(submission: Submission) -> bool:
    """Tells whether the producer may be told to delete their copy: it is archived, and nothing newer
    waits.
    """
    if submission.state != State.ARCHIVED or undecided_newer(submission):
        return False
    on_its_way = Upload.objects.filter(
        previous__in=_all_versions(submission), submission=None, is_trial=False
    )
    return not on_its_way.exists()


def earlier_versions(submission: Submission) -> list[Submission]:
    """Returns the uploads that came before a submission in its delivery, and that were never accepted."""
    versions = _all_versions(submission)
    ids = [str(version.pk) for version in versions]
    trials = Submission.objects.filter(
        is_trial=True, events__kind=EventKind.DELIVERED, events__details__submission__in=ids
    )
    found = {each for trial in trials for each in _all_versions(trial)}.union(versions)
    earlier = (each for each in found if each.created_at < submission.created_at and not each.accepted_at)
    return sorted(earlier, key=lambda each: each.created_at)


def _all_versions(submission: Submission) -> list[Submission]:
    """Returns every version of the same delivery, two corrections of one attempt included."""
    while submission.previous:
        submission = submission.previous
    generation, versions = [submission], []
    while generation:
        versions += generation
        generation = list(Submission.objects.filter(previous__in=generation))
    return versions


def _standing() -> QuerySet[Submission]:
    """Returns all but the withdrawn submissions, which give their place back unless corrected in turn."""
    successors = Submission.objects.filter(previous=OuterRef("pk"), is_trial=OuterRef("is_trial"))
    return Submission.objects.filter(~Q(state=State.WITHDRAWN) | Exists(successors))
