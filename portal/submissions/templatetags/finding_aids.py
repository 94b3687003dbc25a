"""The links to a finding aid, for submissions and holdings alike."""

from django import template
from django.conf import settings

from ingest.description import FORMATS
from portal.submissions.forms.handling import IMPORT_ADVICE

register = template.Library()


@register.inclusion_tag("parts/finding_aids.html")
def finding_aid_links(address: str) -> dict[str, object]:
    """Offers the archive's own format, and the others behind a menu."""
    others = {name: each.label for name, each in FORMATS.items()}
    own = settings.FINDING_AID_FORMAT
    return {
        "address": address,
        "own": own,
        "label": others.pop(own),
        "others": others,
        "advice": IMPORT_ADVICE,
    }
