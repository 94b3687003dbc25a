"""What every page of the holdings shows, and the wording of an audit's faults."""

from uuid import UUID

from django import template
from django.utils.translation import gettext_lazy as _

from portal.accounts.models import User
from portal.holdings import queries
from portal.holdings.models import Pick, Store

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
def damaged_count() -> int:
    return queries.damaged_aips().count()


@register.inclusion_tag("holdings/parts/store_notices.html")
def store_notices() -> dict[str, object]:
    """Shows archivists what stands between the holdings and several sound copies."""
    stores = queries.known_stores()
    return {
        "has_replica": len(stores) > 1,
        "down": [store for store in stores if store.fault],
        "has_unknown": any(store.unknown_count for store in stores),
    }


@register.simple_tag
def stores_awaited(submission: UUID) -> list[Store]:
    return queries.stores_awaited(submission)


@register.filter
def problem_name(problem: str) -> str:
    return str(PROBLEMS[problem])
