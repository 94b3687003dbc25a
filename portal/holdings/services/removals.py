"""Revoking an acceptance and de-accessioning an AIP: two people agree, 30 days pass, and then the bytes
go.
"""

from contextlib import suppress
from datetime import timedelta
from uuid import UUID

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from ingest.description.amendments import DELETION, REMOVAL, TAKE_BACK, Amendment, standing
from ingest.packages.aip.ledger import Removed
from portal.accounts.access import require_archivist
from portal.accounts.models import User
from portal.accounts.queries import active_archivists
from portal.core.amending import checked_reason
from portal.core.errors import Refused
from portal.core.locks import lock_until_commit
from portal.holdings import queries
from portal.holdings.models import SUPPLEMENT, Aip, Audit, Dip, DipState, Removal, RemovalState
from portal.holdings.services.amendments import require_archived
from portal.holdings.services.stores import require_all_loaded, using
from portal.holdings.services.supplements import apply_if_quick, begin_supplement, write_pending
from portal.jobs.queueing import enqueue
from portal.mail.outbox import queue_template
from portal.storage import cache
from portal.storage.folder_store import main_store
from portal.storage.stores import StoreDown, replicas
from portal.submissions.models import EventKind
from portal.submissions.services import amendments as recording
from portal.submissions.services import undoing

GRACE = timedelta(days=30)


def request_removal(user: User, submission_id: UUID, aip: Aip | None, reason: str) -> Removal:
    """Asks for one AIP to be de-accessioned, or without one for the acceptance to be revoked.

    It takes effect at once where there is no second archivist.
    """
    require_archivist(user)
    reason = checked_reason(reason)
    require_archived(submission_id)
    with transaction.atomic():
        lock_until_commit(queries.CONVERSIONS_LOCK)
        lock_until_commit(f"amendments of {submission_id}")
        removal = _new_removal(submission_id, aip)
        removal.reason, removal.requester, removal.requested_by = reason, user.pk, str(user)
        removal.save()
        recording.note(
            submission_id,
            user,
            EventKind.REMOVAL_REQUESTED,
            reference_code=removal.reference_code,
            reason=reason,
        )
        if others := active_archivists().exclude(pk=user.pk):
            url = settings.BASE_URL + reverse("holdings:removals")
            queue_template(others, "mail/removal_requested.txt", {"removal": removal, "url": url})
            return removal
    approve(user, removal)
    return removal


def _new_removal(submission_id: UUID, aip: Aip | None) -> Removal:
    earlier = Removal.objects.filter(submission=submission_id).exclude(state=RemovalState.CANCELLED)
    if earlier.filter(state=RemovalState.REQUESTED).exists():
        raise Refused(_("Another removal from this submission waits for approval. Decide on that first."))
    if submission_id in queries.being_converted():
        raise Refused(_("These AIPs are being converted. Wait until that is done."))
    taken = {each for removal in earlier for each in removal.aips}
    left = [each for each in Aip.objects.filter(submission=submission_id) if each.pk not in taken]
    accession = queries.accessions().filter(submission=submission_id).first()
    if not (left and accession) or (aip and aip not in left):
        raise Refused(_("This is not in the holdings, or has been removed already."))
    number, code = 1, accession.reference_code
    if aip and len(left) > 1:
        dossier = next(iter(queries.with_codes([aip.unit_code])), None)
        if aip.scope != "dossier" or dossier is None:
            raise Refused(_("This AIP holds what lies outside the dossiers, and can only go last."))
        number, code, left = dossier.number, dossier.code, [aip]
    versions = Aip.bags.filter(submission=submission_id, part__in=[each.part for each in left])
    return Removal(
        submission=submission_id,
        unit=number,
        reference_code=code,
        aips=list(versions.exclude(scope=SUPPLEMENT).values_list("pk", flat=True)),
        byte_count=sum(each.byte_count for each in left),
        is_revocation=aip is None,
    )


def approve(user: User, removal: Removal) -> None:
    """Takes the AIPs out of the holdings. Their bytes stay, and are audited, for `GRACE`."""
    require_archivist(user)
    require_all_loaded()
    with transaction.atomic():
        supplement = begin_supplement(removal.submission)
        _require_state(removal, RemovalState.REQUESTED)
        if removal.requester == user.pk and active_archivists().exclude(pk=user.pk).exists():
            raise Refused(_("A second archivist must approve this."))
        removal.state, removal.approved_by, removal.due_at = (
            RemovalState.REMOVED,
            str(user),
            timezone.now() + GRACE,
        )
        removal.save()
        later = set(Aip.bags.filter(pk__in=removal.aips).values_list("replaced_by", flat=True))
        value = Removed(
            [str(aip) for aip in removal.aips if aip not in later],
            removal.byte_count,
            removal.is_revocation,
            removal.reference_code,
            removal.requested_by,
            [str(aip) for aip in removal.aips if aip in later],
        ).text()
        recording.load(
            removal.submission,
            [
                Amendment(
                    str(removal.pk),
                    [removal.unit],
                    REMOVAL,
                    value,
                    str(user),
                    timezone.now().isoformat(),
                    removal.reason,
                )
            ],
            supplement,
        )
        recording.outdate_units(removal.submission)
        if removal.is_whole:
            undoing.mark_revoked(removal.submission, user, removal.reason)
        else:
            recording.note(
                removal.submission,
                user,
                EventKind.REMOVED,
                reference_code=removal.reference_code,
                reason=removal.reason,
            )
        _expire_dips(removal.submission)
    apply_if_quick(removal.submission)


def call_off(user: User, removal: Removal, reason: str) -> None:
    """Withdraws a request, or brings back what has been removed."""
    require_archivist(user)
    reason = checked_reason(reason)
    with transaction.atomic():
        lock_until_commit(f"amendments of {removal.submission}")
        _require_state(removal, RemovalState.REQUESTED, RemovalState.REMOVED)
        was_removed, removal.state, removal.due_at = (
            removal.state == RemovalState.REMOVED,
            RemovalState.CANCELLED,
            None,
        )
        removal.save()
        if was_removed:
            if (
                Removal.objects.filter(submission=removal.submission, unit=1)
                .exclude(state=RemovalState.CANCELLED)
                .exists()
            ):
                raise Refused(_("Bring back the rest of the submission first."))
            supplement = begin_supplement(removal.submission)
            recording.add(
                removal.submission, user, [], TAKE_BACK, str(removal.pk), reason, supplement=supplement
            )
        if was_removed and removal.is_whole:
            undoing.mark_brought_back(removal.submission, user, reason)
        else:
            recording.note(removal.submission, user, EventKind.BROUGHT_BACK, reason=reason)
    apply_if_quick(removal.submission)


def _require_state(removal: Removal, *allowed: RemovalState) -> None:
    removal.refresh_from_db()
    if removal.state not in allowed:
        raise Refused(_("This is not possible any more: %(state)s.") % {"state": removal.get_state_display()})


def _expire_dips(submission_id: UUID) -> None:
    drawing_on_it = Dip.objects.filter(units__contains=[{"submission": str(submission_id)}])
    drawing_on_it.filter(stage=DipState.READY).update(expires_at=timezone.now())


def _due() -> QuerySet[Removal]:
    return Removal.objects.filter(state=RemovalState.REMOVED, due_at__lte=timezone.now())


def schedule_deletions() -> None:
    """Queues the deleting of what is due, and of what a store still has, such as one that was down."""
    deleted = {str(aip): removal.pk for removal in queries.tombstones() for aip in removal.aips}
    waiting = set(_due().values_list("pk", flat=True))
    for store in (main_store(), *replicas()) if deleted else ():
        with suppress(StoreDown), using(store):
            waiting.update(deleted[name] for name in store.names() if name in deleted)
    for removal_id in waiting:
        enqueue("delete-aips", str(removal_id))


def delete_for_good(removal: Removal) -> None:
    """Leaves a tombstone, and only then deletes every copy. It does nothing before the removal is due."""
    with transaction.atomic():
        lock_until_commit(f"amendments of {removal.submission}")
        write_pending(removal.submission)
        if _due().filter(pk=removal.pk).update(state=RemovalState.DELETED):
            supplement = begin_supplement(removal.submission)
            recording.add(
                removal.submission, None, [], DELETION, str(removal.pk), removal.reason, supplement=supplement
            )
            Audit.objects.filter(aip__in=removal.aips).delete()
            Aip.bags.filter(pk__in=removal.aips).delete()
            _expire_dips(removal.submission)
            undoing.mark_deleted(
                removal.submission,
                removal.reference_code,
                removal.is_whole,
                removal.is_revocation,
                removal.reason,
            )
    if not queries.tombstones().filter(pk=removal.pk).exists():
        return
    write_pending(removal.submission)
    cache.forget(removal.submission)
    for store in (*replicas(), main_store()):
        with suppress(StoreDown), using(store):
            for aip in removal.aips:
                store.delete(str(aip))


def recall(submission_id: str, amendments: list[Amendment]) -> None:
    """Gives the database the removals that a store knows of.

    One that is not final gets its full time anew.
    """
    final = {each.value for each in amendments if each.field == DELETION}
    counting = standing(amendments)
    for each in (each for each in amendments if each.field == REMOVAL):
        state = (
            RemovalState.DELETED
            if each.id in final
            else RemovalState.REMOVED
            if each in counting
            else RemovalState.CANCELLED
        )
        if Removal.objects.filter(pk=each.id, state=state).exists():
            continue
        removed = Removed.by(each)
        values = {
            "submission": submission_id,
            "unit": each.units[0],
            "reference_code": removed.reference_code,
            "aips": removed.all_versions,
            "byte_count": removed.byte_count,
            "is_revocation": removed.keeps_upload,
            "reason": each.reason,
            "state": state,
            "requested_by": removed.requested_by,
            "requested_at": each.at,
            "approved_by": each.person,
            "due_at": timezone.now() + GRACE if state == RemovalState.REMOVED else None,
        }
        removal, _is_new = Removal.objects.update_or_create(pk=each.id, defaults=values)
        if state == RemovalState.DELETED:
            Audit.objects.filter(aip__in=map(UUID, removed.all_versions)).delete()
            Aip.bags.filter(pk__in=removed.all_versions).delete()
        if removal.is_whole:
            mark = undoing.mark_brought_back if state == RemovalState.CANCELLED else undoing.mark_revoked
            mark(UUID(submission_id), None, each.reason)
