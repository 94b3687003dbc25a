"""Amending what is archived, giving it a new reference code, and taking either back."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from http import HTTPStatus
from typing import NamedTuple
from uuid import UUID, uuid4

from django.utils.translation import gettext as _

from ingest.description.amendments import DISCARDS, REFERENCE_CODE, bears_on_access
from ingest.description.codes import codes_collide, plain_code
from ingest.description.consequences import is_strictest
from ingest.description.holds import HOLD
from ingest.packages.aip.ledger.decisions import Amend, Change, Recode, TakeBack
from ingest.packages.aip.ledger.entries import unchained_name
from portal.accounts.access import require
from portal.accounts.models import Permission, User
from portal.core.errors import Refused, bad_value
from portal.holdings import queries
from portal.holdings.access import visible_units
from portal.holdings.models import ArchivedDelivery, ArchivedUnit, LedgerEntry
from portal.holdings.queries.inside import suspects_in
from portal.holdings.services import ledger, refreshing
from portal.holdings.services.joining import SCHEME
from portal.holdings.services.openings import Foresight
from portal.holdings.services.states import fonds_of, state_of
from portal.submissions.models import Submission
from portal.submissions.queries.lifecycle import not_yet_archived
from portal.units.amendments import rows_of, standing_among, standing_row
from portal.units.forms import checked_changes, checked_reason, require_some
from portal.units.models import StoredAmendment
from portal.units.reference_codes import checked_reference_code, keeps_given_codes, lock_reference_codes

_OF_ONE_DELIVERY = ("title", "dates")
"""On a top unit, these describe its delivery in the register, and not the whole fonds."""
_ONE_REQUEST = timedelta(seconds=10)


class Amended(NamedTuple):
    """What came of a request."""

    rows: list[StoredAmendment]
    notices: dict[str, str]
    """By field: why its new value does not count."""


def hits_of(user: User, text: str) -> list[ArchivedUnit]:
    """Returns all hits of a search. Refuses one that has more than the search shows."""
    keys, has_more = queries.search(text, visible_units(user))
    if has_more:
        message = _("There are more than %(count)s hits. Add a word to narrow them down.")
        raise bad_value("q", message % {"count": queries.MOST_HITS})
    return queries.with_keys(keys)


def amend(
    user: User, units: Sequence[ArchivedUnit], changes: Mapping[str, object], is_one: bool = True
) -> Amended:
    """Amends units of the holdings.

    `changes` has a `reason`, and may have `branch`, `reference_code`, any `AMENDABLE` field, and `confirm`
    with `confirmed_units`, as `Foresight.require_confirmed` takes them.
    """
    require(user, Permission.CURATE)
    reason, branch = checked_reason(str(changes.get("reason", ""))), bool(changes.get("branch"))
    values, code = checked_changes(changes, branch or not is_one), changes.get(REFERENCE_CODE)
    require_some(values or ({} if code is None else {REFERENCE_CODE: code}))
    if not units:
        raise Refused(_("No unit matches"), HTTPStatus.NOT_FOUND)
    if code is not None and not (is_one and units[0].parent is None):
        raise bad_value(REFERENCE_CODE, _("Only a whole delivery can get another reference code."))
    by_fonds, foresight = defaultdict(list), Foresight()
    for unit in units:
        by_fonds[unit.fonds].append(unit)
    with ledger.holding_still(by_fonds):
        amends = {
            fonds: Amend(**ledger.signed(user, reason), changes=_changes(own, values, branch), branch=branch)
            for fonds, own in (by_fonds.items() if values else ())
        }
        if any(bears_on_access(field) and not is_strictest(field, values[field]) for field in values):
            amends = {fonds: replace(each, opens=foresight.opened_by(each)) for fonds, each in amends.items()}
        foresight.require_confirmed(bool(changes.get("confirm")), str(changes.get("confirmed_units", "")))
        touched = sorted(
            {units[0].submission, *(UUID(s) for each in amends.values() for s in each.submissions)}
        )
        ids = [change["id"] for each in amends.values() for change in each.changes]
        if code is not None:
            list(Submission.objects.select_for_update(no_key=True).filter(pk__in=touched).order_by("pk"))
            recode = Recode(
                **ledger.signed(user, reason),
                submission=str(units[0].submission),
                code=_free_code(units[0].submission, str(code)),
            )
            ledger.append(units[0].fonds, recode, user)
            ids.append(recode.id)
        for fonds, each in amends.items():
            ledger.append(fonds, each, user)
    refreshing.refresh_if_quick(touched)
    rows = [row for submission in touched for row in rows_of(submission).filter(key__in=ids)]
    return Amended(rows, foresight.notices)


def _changes(shown: Sequence[ArchivedUnit], values: Mapping[str, str], branch: bool) -> list[Change]:
    """Returns a change for each field. What is said of a joined series holds for it in every delivery."""
    units = queries.with_numbers([(unit.submission, unit.number) for unit in shown])
    if len(units) < len(shown):
        raise Refused(_("This is not in the holdings, or has been removed already."))
    if (
        any(unit.level in SCHEME for unit in units)
        and queries.unloaded().filter(fonds=units[0].fonds).exists()
    ):
        raise Refused(_("A delivery of this fonds is just being loaded. Try again once it is shown."))
    changes, with_peers = [], queries.with_peers(units)
    for field, value in values.items():
        numbers = defaultdict(list)
        for unit in with_peers:
            if unit in units or unit.parent or branch or field not in _OF_ONE_DELIVERY:
                numbers[str(unit.submission)].append(unit.number)
        changes.append(Change(id=str(uuid4()), field=field, value=value, units=numbers))
    return changes


def _free_code(submission_id: UUID, text: str) -> str:
    require_archived(submission_id)
    lock_reference_codes()
    code, state = checked_reference_code(text, but_of=submission_id), state_of(submission_id)
    if state.is_removed:
        raise Refused(_("This is not in the holdings, or has been removed already."))
    if keeps_given_codes(submission_id):
        raise bad_value(REFERENCE_CODE, _("These units keep the codes that they came with."))
    own = [state.current_code, *state.former_codes]
    if code in ("", own[0]) or any(
        codes_collide(code, each) and plain_code(code) != plain_code(each) for each in own
    ):
        raise bad_value(REFERENCE_CODE, _("Give a new reference code that no unit has had."))
    return code


def take_back(user: User, key: UUID, reason: str, confirm: bool = False, confirmed_units: str = "") -> None:
    """Takes an amendment back in every delivery that it has reached. It stays on record."""
    require(user, Permission.CURATE)
    reason, submission_id = checked_reason(reason), submission_of(key)
    fonds, foresight = fonds_of(submission_id), Foresight()
    with ledger.holding_still([fonds]):
        row = standing_row(submission_id, key)
        if row.field == HOLD and _can_be_dismissed(row):
            raise Refused(_("Dismiss this among the findings in the files."))
        if row.field in DISCARDS:
            raise Refused(_("What was discarded is in no AIP, so that cannot be taken back."))
        reached = {str(each.submission): str(each.key) for each in _reach(row, fonds)}
        decision = TakeBack(**ledger.signed(user, reason), amendments=reached)
        if bears_on_access(row.field):
            decision = replace(decision, opens=foresight.opened_by(decision))
        foresight.require_confirmed(confirm, confirmed_units)
        ledger.append(fonds, decision, user)
    refreshing.refresh_if_quick(list(reached))


def _can_be_dismissed(hold: StoredAmendment) -> bool:
    """After a rebuild, a file that is read with other terms may no longer show what its hold was for."""
    accession = queries.accessions().get(submission=hold.submission)
    return accession.unread_files != 0 or any(each.key == hold.value for each in suspects_in(accession))


def deliveries_reached(row: StoredAmendment) -> int:
    """Returns in how many deliveries an amendment would be taken back."""
    return len(_reach(row, fonds_of(row.submission)))


def _reach(row: StoredAmendment, fonds: UUID) -> list[StoredAmendment]:
    """Returns an amendment in each of its deliveries. Release 0.2 gave it another id in each."""
    deliveries = ArchivedDelivery.objects.filter(fonds=fonds).values("pk")
    keys = {row.key}
    same = {name: getattr(row, name) for name in ("field", "value", "person", "reason", "branch")}
    of_then = StoredAmendment.objects.filter(**same, at__range=(row.at - _ONE_REQUEST, row.at + _ONE_REQUEST))
    twins = [each for each in of_then.filter(submission__in=deliveries) if _is_unchained(each)]
    if any(each.key == row.key for each in twins):
        # Where a delivery has several, they come from as many requests.
        nearest = sorted(twins, key=lambda each: (abs(each.at - row.at), each.key != row.key), reverse=True)
        keys.update({each.submission: each.key for each in nearest}.values())
    return list(standing_among(StoredAmendment.objects.filter(key__in=keys, submission__in=deliveries)))


def _is_unchained(row: StoredAmendment) -> bool:
    return LedgerEntry.objects.filter(bag=unchained_name(str(row.submission), row.supplement or 0)).exists()


def submission_of(key: UUID) -> UUID:
    """Returns a submission in the holdings that an amendment belongs to."""
    held = queries.accessions().values("submission")
    if row := StoredAmendment.objects.filter(key=key, submission__in=held).first():
        return row.submission
    raise Refused(_("There is no such amendment."), HTTPStatus.NOT_FOUND)


def require_archived(submission_id: UUID) -> None:
    """Refuses what must wait until every copy of a submission has been written."""
    if not_yet_archived(submission_id):
        raise Refused(_("This must wait until every copy of the submission is stored."))
