"""The state of an archived delivery: the engine's replay, run on the database's copy of the ledger."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from uuid import UUID

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from ingest.description import DescriptionOptions, Unit, build_tree
from ingest.description.amendments import Amendment
from ingest.packages.aip import StoredAip
from ingest.packages.aip.bags.manifest import DamagedAip
from ingest.packages.aip.layout import TAG_MANIFEST
from ingest.packages.aip.ledger.decisions import Archived, DeliveryState, replay
from ingest.packages.aip.ledger.entries import decisions_in, entry_name
from portal.core.errors import Refused
from portal.core.locks import lock_until_commit
from portal.holdings.models import Aip, ArchivedDelivery, Ledger, LedgerEntry
from portal.storage.folder_store import main_store
from portal.storage.stores import HeadMark
from portal.units.models import StoredAmendment


def lock_fonds(fonds: UUID | str) -> None:
    """Keeps everyone else from changing a fonds until the transaction ends."""
    lock_until_commit(f"fonds {fonds}")


def fonds_of(submission_id: UUID | str) -> UUID:
    """Returns the id of an archived delivery's fonds."""
    if delivery := ArchivedDelivery.objects.filter(pk=submission_id).first():
        return delivery.fonds
    raise Refused(_("This is not in the holdings, or has been removed already."))


def has_passed(ledger: Ledger, mark: HeadMark) -> bool:
    """Tells whether a store's head is the database's, or one that the database's has grown from."""
    if mark.number >= ledger.number:
        return mark == (ledger.number, ledger.sha512)
    following = LedgerEntry.objects.get(bag=entry_name(str(ledger.pk), mark.number + 1))
    return bool(following.entry.values["previous"] == mark.sha512)


def entries_about(submission_id: UUID | str) -> QuerySet[LedgerEntry]:
    """Returns the ledger's entries that concern a delivery, in order."""
    return LedgerEntry.objects.filter(submissions__contains=[submission_id])


def state_of(submission_id: UUID | str) -> DeliveryState:
    """Returns a delivery's state without opening an AIP, and so without what only those say: the reading."""
    code = ArchivedDelivery.objects.get(pk=submission_id).reference_code
    earlier = StoredAmendment.objects.filter(submission=submission_id, supplement=None)
    return _replayed(Archived(str(submission_id), code, {}, [row.as_amendment() for row in earlier]))


def with_state(aips: Sequence[StoredAip]) -> list[StoredAip]:
    """Returns AIPs with their deliveries' state, so that the engine need not read the store's ledger."""
    one_of_each = {aip.summary.submission: aip for aip in aips}
    states = {submission: _replayed(aip.as_archived()) for submission, aip in one_of_each.items()}
    return [replace(aip, state=states[aip.summary.submission]) for aip in aips]


def _replayed(archived: Archived) -> DeliveryState:
    return replay(archived, decisions_in(row.entry for row in entries_about(archived.submission)))


def opened(aips: Iterable[Aip], state: DeliveryState | None = None) -> list[StoredAip]:
    """Opens AIPs in the main store. Raises DamagedAip unless each has the seal that it had on archiving.

    `state` spares the replay where they are of one delivery, and that is known.
    """
    found = []
    for aip in aips:
        found.append(stored := main_store().open(aip.pk))
        if stored.seal != aip.seal:
            raise DamagedAip(stored.folder, TAG_MANIFEST)
    return [replace(aip, state=state) for aip in found] if state else with_state(found)


def current_aips(submission_id: UUID | str) -> QuerySet[Aip]:
    """Returns the newest version of each of a delivery's AIPs, in order. Removed ones are among them."""
    return Aip.objects.filter(submission=submission_id).order_by("part")


class Trees:
    """Builds one delivery's description with any amendments, to see what they would do."""

    def __init__(self, aip: StoredAip) -> None:
        self.state, self._metadata = aip.ledger(), aip.metadata()

    def built_with(self, amendments: Sequence[Amendment]) -> Unit:
        return build_tree(self._metadata, DescriptionOptions(**self.state.reading, amendments=amendments))
