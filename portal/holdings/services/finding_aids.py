"""The one finding aid of a fonds and its accruals. It is made from the stores alone."""

from dataclasses import asdict, replace
from uuid import UUID

from django.db.models import Sum
from django.http import HttpResponseBase
from django.utils.translation import gettext as _

from ingest.container.names import comparable
from ingest.description import DescriptionOptions, Numbering, Unit, build_tree
from ingest.description.catalogue_ids import file_stem
from ingest.description.joining import joined
from ingest.errors import InputError
from ingest.packages.aip import units_of
from ingest.packages.aip.layout import OBJECTS
from portal.accounts.models import LogKind, User
from portal.accounts.services.admin_log import log_entry
from portal.core.errors import Refused
from portal.holdings import queries
from portal.holdings.models import Accession, ArchivedDelivery, ArchivedUnit, Ledger
from portal.holdings.services.catalogues import note_fetch
from portal.holdings.services.downloads import attachment
from portal.holdings.services.ledger import require_known
from portal.holdings.services.states import current_aips, opened
from portal.units.finding_aids import FindingAid, FindingAidChoice
from portal.units.models import FEW_UNITS


def finding_aid(fonds: UUID, user: User, choice: FindingAidChoice, wait: float = 0) -> HttpResponseBase:
    """Returns a fonds' finding aid. Raises NotReady if a worker is still writing it after `wait` seconds."""
    require_known([fonds])
    entry = Ledger.objects.get(pk=fonds).number  # Read first, so that a decision meanwhile counts as missed.
    deliveries, wanted = queries.deliveries_of(fonds), of_fonds(fonds, choice)
    tops = ArchivedUnit.objects.filter(accession__in=deliveries, parent=None)
    if (tops.aggregate(total=Sum("last"))["total"] or 0) <= FEW_UNITS:
        try:
            wanted.write()
        except InputError as fault:
            raise Refused(_("The finding aid cannot be written: %(cause)s") % {"cause": fault}) from None
    else:
        wanted.from_worker("describe-fonds", {"fonds": str(fonds), "choice": asdict(choice)}, wait)
    response, name = choice.response(wanted.path), file_stem(_first_code(fonds)) + choice.suffix
    note_fetch(fonds, entry)
    if closed := [
        top for top in queries.listed().filter(accession__fonds=fonds, parent=None) if top.restrictions
    ]:
        places = [top.place for top in closed]
        log_entry(
            LogKind.CLOSED_FETCHED, user, ", ".join(top.code for top in closed), places, what="finding aid"
        )
    return attachment(response, user, "description", name, deliveries.values_list("submission", flat=True))


def _first_code(fonds: UUID) -> str:
    """Returns the code that a fonds was begun under. If that delivery is lost, the least of the others'."""
    codes = dict(ArchivedDelivery.objects.filter(fonds=fonds).values_list("pk", "reference_code"))
    return codes[fonds] if fonds in codes else min(codes.values())


def of_fonds(fonds: UUID, choice: FindingAidChoice) -> FindingAid:
    """Returns a fonds' finding aid as it is today, written or not."""

    def tree() -> Unit:
        head, *accruals = (_tree(each, choice, _first_code(fonds)) for each in queries.deliveries_of(fonds))
        return joined(head, accruals)

    state = Ledger.objects.get(pk=fonds).sha512, queries.deliveries_of(fonds).count()
    return FindingAid(fonds, choice, state, tree)


def _tree(delivery: Accession, choice: FindingAidChoice, fonds_code: str) -> Unit:
    aips = opened(current_aips(delivery.submission or ""))
    ledger, sizes, is_sequential = aips[0].ledger(), dict[str, int](), True
    for unit, _aip in units_of(aips):
        sizes |= {comparable(file.place.removeprefix(OBJECTS)): file.size for file in unit.files}
        is_sequential &= unit.code == f"{ledger.current_code}.{unit.number}"
    numbering: Numbering = "sequential" if is_sequential else "hierarchical"
    numbering = "given" if aips[0].summary.keeps_codes else numbering
    options = DescriptionOptions(
        ledger.current_code, delivery.title, numbering, **ledger.reading, amendments=ledger.amendments
    )
    options = replace(options, first_code=ledger.reference_code, first_fonds_code=fonds_code)
    held = [aip.summary.id for aip in aips if aip.summary.first_id not in ledger.removed_aips]
    options = choice.applied_to(options, held, aips[0].summary.scope != "submission")
    return build_tree(aips[0].metadata(), options, lambda path: sizes.get(comparable(path)))
