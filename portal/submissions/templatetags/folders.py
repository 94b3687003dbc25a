"""A sound folder lacks its metadata.xml, but the pages do not call that an error."""

from django import template

from portal.submissions.models import CheckReport
from portal.submissions.queries.findings import is_plain_folder

register = template.Library()


@register.filter
def is_sound_folder(report: CheckReport | None) -> bool:
    """Tells whether an upload has no error but that it is not yet a package."""
    if not report or [group.code for group in report.errors] != ["metadata-missing"]:
        return False
    return is_plain_folder(report)
