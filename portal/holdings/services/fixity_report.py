"""The fixity report that auditors take away: what was read in each store during a period, and found."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from django.db.models import Count, Exists, F, OuterRef, Q, QuerySet
from django.db.models.functions import Coalesce
from django.http import StreamingHttpResponse
from django.utils import timezone
from django.utils.translation import gettext as _

from portal.core.downloads import long_csv_attachment
from portal.core.errors import bad_value
from portal.holdings import inventory
from portal.holdings.models import Aip, Audit
from portal.storage.folder_store import main_store

COLUMNS = (
    *("audited_at", "store", "aip", "scope", "reference_code", "file_count", "byte_count", "seal"),
    *("outcome", "faults_found", "faults_left", "mended_from", "first_faults"),
)
FAULTS_NAMED = 10


class StoreTotals(NamedTuple):
    """One store's audits in a period, by their outcome."""

    store: str
    audits: int
    intact: int
    mended: int
    damaged: int
    unaudited: int
    """The bags from before the period's end that no audit in the period has read in this store."""


@dataclass(frozen=True)
class FixityReport:
    """The audits of some stores from one day to another, both included."""

    stores: list[str]
    since: date
    until: date

    def totals(self) -> list[StoreTotals]:
        """Returns each store's figures."""
        return [self._totals_of(store) for store in self.stores]

    def findings(self) -> QuerySet[Audit]:
        """Returns the audits that found a fault, in order."""
        return self._audits(self.stores).filter(fault_count__gt=0)

    def as_csv(self) -> StreamingHttpResponse:
        """Returns an attachment with a line for each audit."""
        return long_csv_attachment(self._rows(), f"fixity-{self.since}-{self.until}.csv")

    def _audits(self, stores: list[str]) -> QuerySet[Audit]:
        names = ["" if store == main_store().location else store for store in stores]
        found = Audit.objects.filter(store__in=names, at__date__range=(self.since, self.until))
        return found.select_related("aip").order_by("at", "id")

    def _totals_of(self, store: str) -> StoreTotals:
        audits = self._audits([store])
        counts = audits.alias(left=Coalesce("faults_left", F("fault_count"))).aggregate(
            audits=Count("pk"),
            intact=Count("pk", filter=Q(fault_count=0)),
            mended=Count("pk", filter=Q(fault_count__gt=0, left=0)),
            damaged=Count("pk", filter=Q(left__gt=0)),
        )
        unread = Aip.bags.filter(~Exists(audits.filter(aip=OuterRef("pk"))), created_at__date__lte=self.until)
        return StoreTotals(store, **counts, unaudited=unread.count())

    def _rows(self) -> Iterator[tuple[object, ...]]:
        yield COLUMNS
        main = main_store().location
        for audit in self._audits(self.stores).iterator():
            aip = audit.aip
            yield (
                timezone.localtime(audit.at).isoformat(timespec="seconds"),
                audit.store or main,
                *(
                    aip.pk,
                    aip.scope,
                    aip.kept_code or aip.unit_code,
                    aip.file_count,
                    aip.byte_count,
                    aip.seal,
                ),
                "damaged" if audit.remaining else "mended" if audit.fault_count else "intact",
                audit.fault_count,
                audit.remaining,
                "; ".join(audit.mended_from),
                "; ".join(f"{problem}: {path}" for problem, path in audit.faults[:FAULTS_NAMED]),
            )


def reported_stores() -> list[str]:
    """Returns the locations of today's stores, and then those of former replicas that have audits."""
    audited = Audit.objects.exclude(store="").order_by("store").values_list("store", flat=True).distinct()
    return list(dict.fromkeys([*(store.location for store in inventory.known_stores()), *audited]))


def fixity_report(store: str = "", since: date | None = None, until: date | None = None) -> FixityReport:
    """Returns the report on one store or on all. The period is by default this year, up to today."""
    until = until or timezone.localdate()
    since = since or until.replace(month=1, day=1)
    if since > until:
        raise bad_value("since", _("The period ends before it begins."))
    stores = reported_stores()
    if store and store not in stores:
        raise bad_value("store", _("There is no such store."))
    return FixityReport([store] if store else stores, since, until)
