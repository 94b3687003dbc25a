"""Amending what is archived. No AIP changes: each decision becomes a supplement beside them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from http import HTTPStatus
from uuid import UUID

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from ingest.description import DescriptionOptions, Unit, build_tree
from ingest.description.amendments import AMENDABLE, DISCARD, REFERENCE_CODE, Amendment, latest_value
from ingest.description.codes import codes_collide, plain_code
from ingest.errors import InputError
from ingest.sip.reader import collector_paused
from portal.accounts.access import require_archivist
from portal.accounts.models import User
from portal.core.amending import checked_changes, checked_reason, require_some
from portal.core.errors import Refused, bad_value
from portal.holdings import queries
from portal.holdings.models import Aip, ArchivedUnit
from portal.holdings.services.stores import require_all_loaded
from portal.holdings.services.supplements import apply_if_quick, begin_supplement, open_verified
from portal.submissions.models import StoredAmendment
from portal.submissions.queries.amendments import amendments_of, rows_of
from portal.submissions.queries.lifecycle import not_yet_archived
from portal.submissions.services import amendments as recording
from portal.submissions.services.reference_codes import checked_reference_code, lock_reference_codes
from portal.submissions.services.review import set_archived_code

_CLOSING = {
    "classification": ("in_house", "confidential", "secret"),
    "personal_data": ("true",),
    "public_status": ("undefined", "not_public"),
}


def hits_of(text: str) -> list[ArchivedUnit]:
    """Returns all hits of a search. Refuses one that has more than the search shows."""
    keys, has_more = queries.search(text)
    if has_more:
        message = _("There are more than %(count)s hits. Add a word to narrow them down.")
        raise bad_value("q", message % {"count": queries.MOST_HITS})
    return queries.with_keys(keys)


def amend(
    user: User, units: Sequence[ArchivedUnit], changes: Mapping[str, object], is_one: bool = True
) -> list[StoredAmendment]:
    """Amends units of the holdings, and returns the amendments.

    `changes` has a `reason`, and may have `branch`, `confirm`, `reference_code` and any `AMENDABLE` field.
    """
    require_archivist(user)
    reason, branch = checked_reason(str(changes.get("reason", ""))), bool(changes.get("branch"))
    values, code = checked_changes(changes, branch or not is_one), changes.get(REFERENCE_CODE)
    require_some(values or ({} if code is None else {REFERENCE_CODE: code}))
    if not units:
        raise Refused(_("No unit matches"), HTTPStatus.NOT_FOUND)
    if code is not None and not (is_one and units[0].parent is None):
        raise bad_value(REFERENCE_CODE, _("Only a whole delivery can get another reference code."))
    require_all_loaded()
    # What closes a joined series must close it in every delivery.
    wanted = defaultdict[UUID, list[ArchivedUnit]](list)
    for unit in queries.with_peers(units) if values else units:
        wanted[unit.submission].append(unit)
    made: list[StoredAmendment] = []
    with transaction.atomic():
        for submission_id, own in sorted(wanted.items()):
            supplement, before = begin_supplement(submission_id), amendments_of(submission_id)
            for field, value in values.items():
                recording.add(
                    submission_id,
                    user,
                    [unit.number for unit in own],
                    field,
                    value,
                    reason,
                    branch,
                    supplement,
                )
            if not changes.get("confirm") and any(_may_open(own, *change) for change in values.items()):
                _require_none_opens(submission_id, before)
            if code is not None and submission_id == units[0].submission:
                _rename(submission_id, user, str(code), reason, supplement)
            made += rows_of(submission_id).filter(supplement=supplement)
    for submission_id in wanted:
        apply_if_quick(submission_id)
    return made


def take_back(user: User, key: UUID, reason: str, confirm: bool = False) -> None:
    """Takes an amendment back, whether it was made before archiving or after. It stays on record."""
    require_archivist(user)
    reason, submission_id = checked_reason(reason), submission_of(key)
    require_all_loaded()
    with transaction.atomic():
        supplement, before = begin_supplement(submission_id), amendments_of(submission_id)
        row = recording.standing_row(submission_id, key)
        if row.field == DISCARD:
            raise Refused(_("What was discarded is in no AIP, so that cannot be taken back."))
        recording.add_take_back(row, user, reason, supplement)
        if row.field == REFERENCE_CODE:
            original = Aip.objects.filter(submission=submission_id)[0].reference_code
            set_archived_code(
                submission_id, latest_value(amendments_of(submission_id), REFERENCE_CODE) or original
            )
        elif AMENDABLE[row.field].bears_on_access and not confirm:
            _require_none_opens(submission_id, before)
    apply_if_quick(submission_id)


def submission_of(key: UUID) -> UUID:
    """Returns the archived submission that an amendment belongs to."""
    row = StoredAmendment.objects.filter(
        key=key, submission__in=queries.accessions().values("submission")
    ).first()
    if row is None:
        raise Refused(_("There is no such amendment."), HTTPStatus.NOT_FOUND)
    return row.submission


def require_archived(submission_id: UUID) -> None:
    """Refuses what must wait until every copy of a submission has been written."""
    if not_yet_archived(submission_id):
        raise Refused(_("This must wait until every copy of the submission is stored."))


def _rename(submission_id: UUID, user: User, text: str, reason: str, supplement: int) -> None:
    require_archived(submission_id)
    lock_reference_codes()
    accession = queries.accessions().get(submission=submission_id)
    code = checked_reference_code(text, but_of=submission_id)
    own = [accession.reference_code, *accession.former_codes]
    if (
        not code
        or code == accession.reference_code
        or any(codes_collide(code, each) and plain_code(code) != plain_code(each) for each in own)
    ):
        raise bad_value(REFERENCE_CODE, _("Give a new reference code that no unit has had."))
    recording.add(submission_id, user, [1], REFERENCE_CODE, code, reason, supplement=supplement)
    set_archived_code(submission_id, code)


def _may_open(units: Sequence[ArchivedUnit], field: str, value: str) -> bool:
    """Tells whether a value might open a unit. Most plainly cannot, which spares building the tree."""
    if field == "closed_until":
        return date.fromisoformat(value) < timezone.localdate()
    if field == "protection_period":
        return not all(
            unit.access.protection_end and int(value) >= (unit.access.protection_years or 0) for unit in units
        )
    return AMENDABLE[field].bears_on_access and value not in _CLOSING.get(field, ())


@collector_paused()
def _require_none_opens(submission_id: UUID, before: Sequence[Amendment]) -> None:
    """Refuses the amendments of this transaction if a unit that was closed before them is open now."""
    aip = Aip.objects.filter(submission=submission_id)[0]
    try:
        stored = open_verified(aip)
        metadata, reading = stored.metadata(), stored.ledger().reading
    except InputError:
        message = _("An AIP is damaged, so it is not known whether this opens a closed unit.")
        raise Refused(message, field="confirm") from None
    old, new = (
        build_tree(metadata, DescriptionOptions(**reading, amendments=each))
        for each in (before, amendments_of(submission_id))
    )
    if opened := [
        other.title
        for one, other in zip(old.walk(), new.walk(), strict=True)
        if _is_closed(one) and not _is_closed(other)
    ]:
        message = _("This opens units that are closed today: %(count)d, such as “%(title)s”. Confirm it.")
        raise Refused(message % {"count": len(opened), "title": opened[0]}, field="confirm")


def _is_closed(unit: Unit) -> bool:
    return bool(unit.full_access.reasons(timezone.localdate()))
