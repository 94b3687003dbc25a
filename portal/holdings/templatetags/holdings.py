"""What every page of the holdings shows, and the wording of an audit's faults."""

from collections.abc import Mapping
from typing import Any
from uuid import UUID

from django import template
from django.db.models import Sum
from django.utils.translation import gettext_lazy as _

from ingest.description import Access
from ingest.findings import finding
from ingest.packages.aip.records import access_from_json
from ingest.rules.wording import word
from portal.accounts.models import User
from portal.core.archive import current_language
from portal.holdings import inventory
from portal.holdings.models import Dip, DipState, Ledger, Pick, Store
from portal.holdings.queries import accessions
from portal.holdings.services.watch import hindrance
from portal.submissions.services.packing import can_convert

register = template.Library()

PROBLEMS = {
    "changed": _("Changed"),
    "missing": _("Missing"),
    "extra": _("Does not belong to it"),
    "unreadable": _("Cannot be read"),
}


@register.simple_tag
def picked_count(user: User) -> int:
    return Pick.objects.filter(user=user).count()


@register.simple_tag
def waiting_orders() -> int:
    """Returns how many orders wait for an archivist's approval."""
    return Dip.objects.filter(stage=DipState.WAITING).count()


@register.simple_tag
def damaged_count() -> int:
    return inventory.damaged_aips().count()


@register.inclusion_tag("holdings/parts/store_notices.html")
def store_notices() -> dict[str, object]:
    """Shows archivists what stands between the holdings and several sound copies."""
    cause, stores = hindrance(), inventory.known_stores()
    return {
        "has_replica": len(stores) > 1,
        "down": [store for store in stores if store.fault],
        "hindrance": cause,
        "has_unknown": not cause and any(store.unknown_count for store in stores),
        "ledger_faults": Ledger.objects.exclude(fault="").values_list("fault", flat=True)[:10],
    }


@register.simple_tag
def stores_awaited(submission: UUID) -> list[Store]:
    return inventory.stores_awaited(submission)


@register.filter
def problem_name(problem: str) -> str:
    return str(PROBLEMS[problem])


@register.filter
def place_name(path: str) -> str:
    """Returns the path of an audit's fault as people read it."""
    return str(_("the whole copy")) if path == "." else path


register.simple_tag(can_convert)


@register.filter
def conversion_failure(failure: list[str]) -> str:
    """Returns in words why a file got no copy."""
    code, name, reason = failure
    return f"{code}: {word(finding('conversion-failed', name, reason=reason), current_language()).message}"


@register.filter
def ordered_access(unit: dict[str, Any]) -> Access:
    """Returns the conditions that a unit had when its DIP was ordered. Release 0.1 kept none."""
    return access_from_json(**unit["conditions"]) if "conditions" in unit else Access()


@register.simple_tag
def waiting_suspects() -> int:
    """Returns how many findings in archived files nobody has decided."""
    return accessions().filter(waiting_suspects__gt=0).aggregate(sum=Sum("waiting_suspects"))["sum"] or 0


@register.filter
def entry(table: Mapping[str, object], key: str) -> object:
    return table[key]
