"""Brings the tables in line with a delivery's state, whether it was just decided or found in a store."""

from uuid import UUID

from django.conf import settings
from django.db.models import F, Q, QuerySet, TextField, Value
from django.db.models.functions import Concat, Length, Substr
from django.utils import timezone

from ingest.packages.aip.ledger.decisions import DeliveryState, Remove
from portal.accounts.models import User
from portal.holdings.models import (
    SUPPLEMENT,
    Aip,
    ArchivedUnit,
    Audit,
    Dip,
    DipState,
    Pick,
    Removal,
    RemovalState,
)
from portal.holdings.services import loading
from portal.holdings.services.links import end_orders_of
from portal.storage import cache
from portal.submissions.models import EventKind, Submission
from portal.submissions.services import after_acceptance, recording
from portal.submissions.services.after_acceptance import set_archived_code
from portal.submissions.services.withholding import withhold


def apply(state: DeliveryState, fonds: UUID, user: User | None = None) -> None:
    """Changes what differs from the state, and has the units loaded anew. The fonds must be locked."""
    submission = UUID(state.submission)
    Submission.objects.select_for_update(no_key=True).filter(pk=submission).first()
    after_acceptance.mirror(submission, state.later, user)
    known = dict(Removal.objects.filter(submission=submission).values_list("pk", "state"))
    for removal in (*state.called_off, *state.removals.values()):
        if (stage := _stage(removal, state)) != (before := known.get(UUID(removal.id))):
            _apply_removal(_row(removal, stage), before, state, fonds, user)
    _apply_code(state)
    deaccessioned = [each.unit for each in state.removals.values() if not each.keeps_upload]
    withhold(submission, has_lost_dossiers=bool(deaccessioned), is_deaccessioned=1 in deaccessioned)
    loading.have_reloaded(submission)


def _stage(removal: Remove, state: DeliveryState) -> RemovalState:
    if removal.id in state.erased:
        return RemovalState.DELETED
    return RemovalState.REMOVED if removal.id in state.removals else RemovalState.CANCELLED


def _row(removal: Remove, stage: RemovalState) -> Removal:
    """Returns the saved row of a removal. One that the database learns of late gets its full time."""
    facts = {
        "submission": removal.submission,
        "unit": removal.unit,
        "reference_code": removal.reference_code,
        "aips": removal.all_versions,
        "byte_count": removal.byte_count,
        "is_revocation": removal.keeps_upload,
        "reason": removal.reason,
        "requested_by": removal.requested_by,
        "requested_at": removal.at,
    }
    row, _is_new = Removal.objects.get_or_create(pk=removal.id, defaults=facts)
    row.refresh_from_db()
    row.state, row.approved_by = stage, removal.person
    if stage != RemovalState.DELETED:
        row.due_at = timezone.now() + settings.REMOVAL_GRACE if stage == RemovalState.REMOVED else None
    row.save()
    return row


def _apply_removal(
    row: Removal, before: str | None, state: DeliveryState, fonds: UUID, user: User | None
) -> None:
    was_out = before == RemovalState.REMOVED
    if row.state == RemovalState.CANCELLED:
        reason = next(each.reason for each in state.later if each.value == str(row.pk))
        recording.note(row.submission, user, EventKind.BROUGHT_BACK, reason=reason)
        if was_out and row.is_whole:
            after_acceptance.mark_brought_back(row.submission, user)
        return
    if not was_out:
        _take_out(row, state, user)
    if row.state == RemovalState.DELETED:
        _erase(row)
    for each in {fonds, row.submission}:
        cache.forget(each)


def _take_out(removal: Removal, state: DeliveryState, user: User | None) -> None:
    """Takes units out of sight at once, since loading a large delivery anew takes a while."""
    units = ArchivedUnit.objects.filter(accession__submission=removal.submission)
    if top := units.filter(number=removal.unit).only("title", "last").first():
        removal.title = top.title
        removal.save()
        Pick.objects.filter(submission=removal.submission, number__range=(removal.unit, top.last)).delete()
        if removal.is_whole:
            loading.unpublish(removal.submission)
        else:
            units.filter(number__range=(removal.unit, top.last)).delete()
    dips = _dips_of(removal.submission)
    end_orders_of(removal.submission)
    dips.filter(stage=DipState.READY).update(expires_at=timezone.now())
    dips.filter(stage=DipState.BUILDING).update(stage=DipState.EXPIRED, expires_at=timezone.now())
    if not (removal.is_whole and removal.is_revocation):
        code = removal.reference_code
        recording.note(
            removal.submission, user, EventKind.REMOVED, reference_code=code, reason=removal.reason
        )
    if removal.is_whole:
        told = removal.reason if removal.is_revocation else ""
        after_acceptance.mark_revoked(removal.submission, user, told, state.current_code)


def _erase(removal: Removal) -> None:
    """Forgets what names the removed records. `removals.delete_for_good` deletes their bytes."""
    of_delivery = Aip.bags.filter(submission=removal.submission).exclude(scope=SUPPLEMENT)
    versions = of_delivery.filter(part__in=of_delivery.filter(pk__in=removal.aips).values("part"))
    removal.aips, removal.title = list({*removal.aips, *versions.values_list("pk", flat=True)}), ""
    removal.save()
    earlier = Removal.objects.filter(submission=removal.submission, state=RemovalState.CANCELLED)
    (earlier if removal.is_whole else earlier.filter(unit=removal.unit)).update(title="")
    Audit.objects.filter(aip__in=removal.aips).delete()
    Aip.bags.filter(pk__in=removal.aips).delete()
    hide_titles(removal.submission)
    after_acceptance.mark_deleted(
        removal.submission, removal.reference_code, removal.aips, removal.is_whole, removal.is_revocation
    )


def hide_titles(submission_id: UUID) -> None:
    """Takes the titles of units that have left the holdings out of the records of earlier DIPs."""
    held = ArchivedUnit.objects.filter(accession__submission=submission_id)
    for dip in _dips_of(submission_id):
        for unit in (unit for unit in dip.units if unit["submission"] == str(submission_id)):
            same = Q(number=unit["number"]) if "number" in unit else Q(title=unit["title"])
            unit["title"] = unit["title"] if held.filter(same).exists() else ""
        dip.save(update_fields=["units"])


def _dips_of(submission_id: UUID) -> QuerySet[Dip]:
    return Dip.objects.filter(units__contains=[{"submission": str(submission_id)}])


def _apply_code(state: DeliveryState) -> None:
    """Gives every row that shows a delivery's reference code the one that it has today."""
    code, bags = state.current_code, Aip.bags.filter(submission=state.submission)
    set_archived_code(UUID(state.submission), code)

    def recoded(column: str) -> Concat:
        return Concat(Value(code), Substr(F(column), Length("reference_code") + 1), output_field=TextField())

    outdated = bags.exclude(reference_code=code)
    outdated.exclude(kept_code="").update(kept_code=recoded("kept_code"))
    outdated.update(unit_code=recoded("unit_code"), reference_code=code)
    for removal in Removal.objects.filter(submission=state.submission) if state.former_codes else ():
        removal.reference_code = code if removal.is_whole else state.code_today(removal.reference_code)
        removal.save(update_fields=["reference_code"])
