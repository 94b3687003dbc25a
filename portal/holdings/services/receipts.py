"""What the holdings add to a receipt: where each dossier lies, and what has happened since."""

from datetime import datetime
from typing import NamedTuple
from uuid import UUID

from django.utils.translation import gettext as _

from ingest.description import Level
from ingest.description.amendments import REFERENCE_CODE, latest_value
from ingest.packages.aip.ledger.decisions import BringBack, Convert, Decision, Erase, Remove
from ingest.packages.aip.ledger.entries import decisions_in
from portal.core.archive import this_archive
from portal.holdings.models import Aip, ArchivedDelivery, ArchivedUnit, Removal
from portal.holdings.services.states import entries_about, state_of
from portal.submissions.models import PackageUnit, Receipt, Submission
from portal.submissions.queries.lifecycle import aip_ids, receipt_for


class LaterEvent(NamedTuple):
    """It gives no reason and no title, since the producer reads it."""

    at: datetime
    text: str
    code: str = ""


def receipt_for_machines(submission: Submission) -> dict[str, object]:
    """Returns an archived submission's receipt, with the codes and AIPs that hold its dossiers today."""
    given, rule = receipt_for(submission), submission.accepted_by_rule
    held = Aip.objects.filter(pk__in=aip_ids(submission)).order_by("part")
    return {
        "submission": submission.pk,
        "state": submission.state,
        "may_delete_copy": given.may_delete_copy,
        "archive": this_archive().name,
        "organisation": submission.organisation.name,
        "file_name": given.upload.file_name,
        "size": given.upload.size,
        "sha256": given.upload.sha256,
        "reference_code": submission.reference_code,
        "received_at": given.upload.created_at,
        "accepted_at": submission.accepted_at,
        "accepted_by_rule": rule.version if rule else None,
        "archived_at": submission.archived_at,
        "file_count": given.original_count,
        "aips": [
            {"id": aip.pk, "reference_code": aip.unit_code, "byte_count": aip.byte_count} for aip in held
        ],
        "dossiers": _dossiers(submission),
        "discarded": [
            {"reference_code": code, "title": title} for code, title, _why in given.fixed.discarded
        ],
        "left_out_count": len(given.upload.all_left_out),
        "later": [
            {"at": at, "message": text, "reference_code": code}
            for at, text, code in later_events(submission.pk)
        ],
    }


def _dossiers(submission: Submission) -> list[dict[str, object]]:
    delivered = PackageUnit.objects.filter(report=submission.report_id or 0, level=Level.FILE)
    ids = dict(delivered.values_list("number", "source_id"))
    held = ArchivedUnit.objects.filter(accession__submission=submission.pk, level=Level.FILE).order_by(
        "number"
    )
    return [
        {"source_reference": reference, "source_id": ids.get(number, ""), "reference_code": code, "aip": aip}
        for number, reference, code, aip in held.values_list("number", "source_reference", "code", "aip")
    ]


def listed_aips(receipt: Receipt) -> list[tuple[str, str, str, int]]:
    """Returns the id, code, title and size of each AIP on a receipt. A removed one has no title."""
    removals = state_of(receipt.pk).removals.values() if _is_known(receipt.pk) else ()
    removed = {aip for removal in removals for aip in removal.all_versions}
    return [(id, code, "" if id in removed else title, size) for id, code, title, size in receipt.aips]


def later_events(submission_id: UUID) -> list[LaterEvent]:
    """Returns the decisions that make a receipt's facts differ from today's, the oldest first."""
    if not _is_known(submission_id):
        return []
    decisions = list(decisions_in(row.entry for row in entries_about(submission_id)))
    codes = {each.id: each.reference_code for each in decisions if isinstance(each, Remove)}
    events = [event for each in decisions if (event := _event(each, codes))]
    state = state_of(submission_id)
    recodings = {each.id for each in state.later if each.field == REFERENCE_CODE}
    for count, each in enumerate(state.later, 1):
        if recodings.intersection([each.id, each.value]):
            code = latest_value(state.later[:count], REFERENCE_CODE) or state.reference_code
            events.append(LaterEvent(datetime.fromisoformat(each.at), _("New reference code"), code))
    return sorted(events)


def _is_known(submission_id: UUID) -> bool:
    return ArchivedDelivery.objects.filter(pk=submission_id).exists()


def _event(decision: Decision, codes: dict[str, str]) -> LaterEvent | None:
    at = datetime.fromisoformat(decision.at)
    match decision:
        case Convert():
            return LaterEvent(at, _("The archive has added copies in archival formats"))
        case Remove():
            return LaterEvent(at, _("Removed from the holdings"), decision.reference_code)
        case BringBack():
            return LaterEvent(at, _("Removal called off"), codes[decision.removal])
        case Erase() if Removal.objects.filter(pk=decision.removal).exclude(left_in={}).exists():
            return LaterEvent(at, _("Removed for good, but copies are left"), codes[decision.removal])
        case Erase():
            return LaterEvent(at, _("Deleted for good"), codes[decision.removal])
    return None
