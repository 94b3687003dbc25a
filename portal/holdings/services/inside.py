"""What is inside the holdings' files: who has seen it, and the decisions about suspect files."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from uuid import UUID, uuid4

from ingest.description.holds import DISMISSAL
from ingest.packages.aip.ledger.decisions import Amend, Change
from portal.accounts.access import require
from portal.accounts.models import LogKind, Permission, User
from portal.accounts.services.admin_log import log_entry
from portal.holdings import queries
from portal.holdings.access import as_seen_by
from portal.holdings.models import Accession, ArchivedUnit
from portal.holdings.queries.inside import FileHit, InsideSearch, suspects_in
from portal.holdings.services import amendments, ledger, refreshing
from portal.holdings.services.openings import Foresight
from portal.texts.review import (
    SuspectFile,
    Verdict,
    chosen_among,
    closures_for,
    dismissals_for,
    reason_without_values,
)


def hits_for(user: User, search: InsideSearch, shown: Sequence[ArchivedUnit]) -> dict[str, list[FileHit]]:
    """Returns the hits in the files of some units, by their codes. It asks for the same as a preview."""
    hits = search.hits_in([unit for unit in shown if as_seen_by(user, unit) is unit])
    quoted = [unit for unit in shown if hits.get(unit.pk)]
    ledger.require_known({unit.fonds for unit in quoted})
    _note_read(user, quoted, "search")
    return {unit.code: hits[unit.pk] for unit in quoted}


def _note_read(user: User, units: Iterable[ArchivedUnit], what: str) -> None:
    """Enters into the administration log that passages of closed units were shown."""
    if closed := [unit for unit in units if unit.restrictions]:
        codes = ", ".join(unit.code for unit in closed)
        log_entry(LogKind.CLOSED_FETCHED, user, codes, [unit.place for unit in closed], what=what)


def suspects(accession: Accession, user: User) -> list[SuspectFile]:
    """Returns a delivery's suspect files to an archivist."""
    require(user, Permission.CURATE)
    ledger.require_known([UUID(str(accession.fonds))])
    return suspects_in(accession)


def note_shown(accession: Accession, user: User, shown: Sequence[SuspectFile]) -> None:
    """Notes that the passages of some suspect files were read."""
    keys = dict.fromkeys((accession.pk, each.unit.number) for each in shown if each.unit)
    _note_read(user, queries.with_keys(list(keys)), "findings")


def decide(accession: Accession, user: User, ids: Collection[str], verdict: Verdict, reason: str) -> None:
    """Closes the units of some suspect files, or dismisses the findings. Either goes into the ledger."""
    reason, submission_id = reason_without_values(reason), UUID(str(accession.submission))
    chosen = chosen_among(suspects(accession, user), ids)
    if verdict == "close":
        for (field, value), numbers in closures_for(chosen).items():
            units = queries.with_numbers([(submission_id, number) for number in numbers])
            amendments.amend(user, units, {field: value, "reason": reason}, is_one=len(units) == 1)
        return
    fonds = UUID(str(accession.fonds))
    with ledger.holding_still([fonds]):
        changes = [
            Change(id=str(uuid4()), field=DISMISSAL, value=key, units={str(submission_id): numbers})
            for key, numbers in dismissals_for(chosen, submission_id).items()
        ]
        if changes:
            # The archivist has the passages before them, and has given a reason: that is the confirmation.
            dismissal = Amend(**ledger.signed(user, reason), changes=changes, branch=False)
            ledger.append(fonds, replace(dismissal, opens=Foresight().opened_by(dismissal)), user)
    refreshing.refresh_if_quick([submission_id])
