"""What both ways of uploading read from a request."""

from collections.abc import Mapping
from uuid import UUID

from django.http import HttpRequest
from django.utils.translation import gettext as _

from portal.accounts.access import current_user
from portal.core.errors import bad_value
from portal.submissions.access import visible_submissions
from portal.submissions.services.receiving import Intent

_FLAGS = {"": False, "false": False, "0": False, "true": True, "1": True}


def intent_from(request: HttpRequest, file_name: str, fields: Mapping[str, object]) -> Intent:
    """From the fields `trial` and `replaces`."""
    trial, replaces = str(fields.get("trial", "")).lower(), str(fields.get("replaces", ""))
    if trial not in _FLAGS:
        raise bad_value("trial", _("Say true or false."))
    if not replaces:
        return Intent(file_name, _FLAGS[trial])
    try:
        previous = visible_submissions(current_user(request)).filter(pk=UUID(replaces)).first()
    except ValueError:
        previous = None
    if previous is None:
        raise bad_value("replaces", _("There is no such submission."))
    return Intent(file_name, _FLAGS[trial], previous)
