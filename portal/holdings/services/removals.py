"""Revoking an acceptance and de-accessioning an AIP: two people agree, the days of grace pass, the bytes go.

A request lives in the database alone. From its approval on, the ledger says what holds.
"""

from contextlib import suppress
from uuid import UUID

from django.conf import settings
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from ingest.container.names import storable
from ingest.errors import InputError
from ingest.packages.aip.ledger.decisions import BringBack, Erase, Remove
from portal.accounts.access import require
from portal.accounts.models import Permission, User
from portal.accounts.queries import active_archivists
from portal.core.errors import Refused
from portal.holdings import inventory, queries
from portal.holdings.models import SUPPLEMENT, Aip, Copy, Ledger, Removal, RemovalState
from portal.holdings.services import accruals, ledger, refreshing, replicating
from portal.holdings.services.amendments import require_archived
from portal.holdings.services.states import current_aips, fonds_of, opened, state_of
from portal.holdings.services.stores import using
from portal.jobs.queueing import enqueue
from portal.mail.outbox import queue_template
from portal.storage.folder_store import main_store
from portal.storage.replicas import all_stores, replicas
from portal.storage.stores import AipStore, NotDeleted, StoreDown
from portal.submissions.models import EventKind
from portal.submissions.services.recording import note
from portal.units.forms import checked_reason
from portal.units.reference_codes import keeps_given_codes


def request_removal(
    user: User, submission_id: UUID, aip: Aip | None, reason: str, shown_code: str = ""
) -> Removal:
    """Asks for one AIP to be de-accessioned, or without one for the acceptance to be revoked.

    It takes effect at once where there is no second archivist. A page gives the code that it has shown.
    """
    require(user, Permission.CURATE)
    reason = checked_reason(reason)
    require_archived(submission_id)
    with ledger.holding_still([fonds_of(submission_id)]):
        removal = planned_removal(submission_id, aip)
        if shown_code not in ("", removal.reference_code):
            raise Refused(_("What this would remove has changed meanwhile. Read the page again."))
        removal.reason, removal.requester, removal.requested_by = reason, user.pk, str(user)
        removal.save()
        note(
            submission_id,
            user,
            EventKind.REMOVAL_REQUESTED,
            reference_code=removal.reference_code,
            reason=reason,
        )
        if others := approvers(removal):
            url = settings.BASE_URL + reverse("holdings:removals")
            queue_template(others, "mail/removal_requested.txt", {"removal": removal, "url": url})
            return removal
    approve(user, removal)
    return removal


def planned_removal(submission_id: UUID, aip: Aip | None) -> Removal:
    """Returns, unsaved, what a request would remove. The last AIP of a delivery takes all of it along."""
    earlier = Removal.objects.filter(submission=submission_id).exclude(state=RemovalState.CANCELLED)
    if earlier.filter(state=RemovalState.REQUESTED).exists():
        raise Refused(_("Another removal from this submission waits for approval. Decide on that first."))
    if submission_id in inventory.being_converted():
        raise Refused(_("These AIPs are being converted. Wait until that is done."))
    taken = {each for removal in earlier for each in removal.aips}
    left = [each for each in current_aips(submission_id) if each.pk not in taken]
    top = next(iter(queries.with_numbers([(submission_id, 1)])), None)
    if not (left and top) or (aip and aip not in left):
        raise Refused(_("This is not in the holdings, or has been removed already."))
    code = state_of(submission_id).current_code
    if aip and len(left) > 1:
        top = next(iter(queries.with_codes([left[left.index(aip)].unit_code])), None)
        if aip.scope != "dossier" or top is None:
            raise Refused(_("This AIP holds what lies outside the dossiers, and can only go last."))
        keeps_code = keeps_given_codes(submission_id)
        code, left = top.code if keeps_code else state_of(submission_id).code_today(top.code), [aip]
    versions = Aip.bags.filter(submission=submission_id, part__in=[each.part for each in left])
    return Removal(
        submission=submission_id,
        unit=top.number,
        reference_code=code,
        title=top.title,
        aips=list(versions.exclude(scope=SUPPLEMENT).values_list("pk", flat=True)),
        byte_count=sum(each.byte_count for each in left),
        is_revocation=aip is None,
    )


def approvers(removal: Removal) -> QuerySet[User]:
    """Returns those who can give the second approval. Where nobody can, the requester's own is enough."""
    return active_archivists().exclude(pk=removal.requester or 0)


def approve(user: User, removal: Removal) -> None:
    """Takes the AIPs out of the holdings. Their bytes stay, and are audited, for the days of grace."""
    require(user, Permission.CURATE)
    with ledger.holding_still([fonds := fonds_of(removal.submission)]):
        _require_state(removal, RemovalState.REQUESTED)
        if removal.requester == user.pk and approvers(removal).exists():
            raise Refused(_("A second archivist must approve this."))
        state = state_of(removal.submission)
        if state.is_removed or not state.removed_aips.isdisjoint(map(str, removal.aips)):
            raise Refused(_("This is not in the holdings, or has been removed already."))
        later = set(Aip.bags.filter(pk__in=removal.aips).values_list("replaced_by", flat=True))
        decision = Remove(
            **ledger.signed(user, removal.reason) | {"id": str(removal.pk)},
            submission=state.submission,
            unit=removal.unit,
            reference_code=removal.reference_code,
            archived_code=state.reference_code,
            aips=[str(aip) for aip in removal.aips if aip not in later],
            later_versions=[str(aip) for aip in removal.aips if aip in later],
            byte_count=removal.byte_count,
            keeps_upload=removal.is_revocation,
            requested_by=removal.requested_by,
        )
        ledger.append(fonds, decision, user)
    removal.refresh_from_db()
    refreshing.refresh_if_quick([removal.submission])


def call_off(user: User, removal: Removal, reason: str) -> None:
    """Withdraws a request, or brings back what has been removed."""
    require(user, Permission.CURATE)
    reason = checked_reason(reason)
    with ledger.holding_still([fonds := fonds_of(removal.submission)]):
        _require_state(removal, RemovalState.REQUESTED, RemovalState.REMOVED)
        if removal.state == RemovalState.REQUESTED:
            removal.state = RemovalState.CANCELLED
            removal.save()
            note(removal.submission, user, EventKind.BROUGHT_BACK, reason=reason)
            return
        of_the_rest = Removal.objects.filter(submission=removal.submission, unit=1).exclude(pk=removal.pk)
        if of_the_rest.exclude(state=RemovalState.CANCELLED).exists():
            raise Refused(_("Bring back the rest of the submission first."))
        _bring_back(user, removal, reason, fonds)
    removal.refresh_from_db()
    refreshing.refresh_if_quick([removal.submission])


def _bring_back(user: User, removal: Removal, reason: str, fonds: UUID) -> None:
    first = current_aips(removal.submission)[:1]
    try:
        inherits = accruals.inheritance(fonds, opened(first)[0]) if removal.is_whole else []
    except InputError as damage:
        raise Refused(
            _("It can be brought back once its AIP is mended. %(cause)s") % {"cause": damage}
        ) from None
    about = {"submission": str(removal.submission), "removal": str(removal.pk), "inherits": inherits}
    ledger.append(fonds, BringBack(**ledger.signed(user, reason) | about), user)
    if removal.is_whole:
        accruals.accrue(fonds, opened(first)[0])


def _require_state(removal: Removal, *allowed: RemovalState) -> None:
    removal.refresh_from_db()
    if removal.state not in allowed:
        raise Refused(_("This is not possible any more: %(state)s.") % {"state": removal.get_state_display()})


def _due() -> QuerySet[Removal]:
    return Removal.objects.filter(state=RemovalState.REMOVED, due_at__lte=timezone.now())


def schedule_deletions(stored: set[str]) -> None:
    """Queues the deleting of what is due, and of what is left in a store or among the names that one has."""
    locations = {store.location for store in all_stores()}
    left = [
        each.pk
        for each in inventory.tombstones()
        if not (stored.isdisjoint(map(str, each.aips)) and locations.isdisjoint(each.left_in))
    ]
    for removal_id in (*_due().values_list("pk", flat=True), *left):
        enqueue("delete-aips", str(removal_id))


def delete_for_good(removal: Removal) -> None:
    """Makes a due removal final if every store agrees, and only then deletes every copy."""
    fonds = fonds_of(removal.submission)
    if _due().filter(pk=removal.pk).exists():
        places = Copy.objects.filter(aip__in=removal.aips).values_list("store", flat=True)
        left_in = dict.fromkeys(places, "It is no longer in ACCESSIO_AIP_REPLICAS. Delete its copy by hand.")
        left_in |= {store.location: "It is being deleted." for store in all_stores()}
        _due().filter(pk=removal.pk).update(left_in=left_in)
        with suppress(StoreDown, InputError, Refused):  # The next sweep tries again.
            _make_final(removal, fonds)
    for final in inventory.tombstones().filter(pk=removal.pk):
        for store in (*replicas(), main_store()):
            with suppress(StoreDown, InputError):  # A full store must still be able to let go.
                replicating.copy_ledger(fonds, store)
            was_left = final.left_in.pop(store.location, "")
            try:
                if refusal := _delete_in(store, final):
                    final.left_in[store.location] = refusal
            except StoreDown as fault:
                final.left_in |= {store.location: storable(str(fault))} if was_left else {}
            final.save(update_fields=["left_in"])
        refreshing.refresh(removal.submission)


def _delete_in(store: AipStore, removal: Removal) -> str:
    """Deletes all that a store lets go of a removal's AIPs, and returns why it keeps any."""
    refusal = ""
    with using(store, is_urgent=True):
        for aip in removal.aips:
            try:
                store.delete(str(aip))
            except NotDeleted as cause:
                refusal = max(refusal, str(cause))
    return refusal


def _make_final(removal: Removal, fonds: UUID) -> None:
    for store in all_stores():
        replicating.copy_ledger(fonds, store)
    head = Ledger.objects.get(pk=fonds).head
    if any(store.head(str(fonds)) != head for store in all_stores()):
        return
    with ledger.holding_still([fonds]):
        if Ledger.objects.get(pk=fonds).head == head and _due().filter(pk=removal.pk).exists():
            about = {"submission": str(removal.submission), "removal": str(removal.pk)}
            ledger.append(fonds, Erase(**ledger.signed(None, removal.reason) | about))
