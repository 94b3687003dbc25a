"""What both ways of uploading read from a request."""

from collections.abc import Mapping
from uuid import UUID

from django.http import HttpRequest
from django.utils.translation import gettext as _

from portal.accounts.access import current_user
from portal.core.errors import bad_value, require_no_near_miss
from portal.submissions.access import visible_submissions
from portal.submissions.services.receiving import Intent

_KEYS = ("trial", "replaces", "organisation")
_FLAGS = {"": False, "false": False, "0": False, "true": True, "1": True}


def intent_from(request: HttpRequest, file_name: str, fields: Mapping[str, object]) -> Intent:
    """Returns what `trial`, `replaces` and `organisation` say, among the fields or in the query string."""
    in_address = request.GET.dict()
    require_no_near_miss(sorted({*fields, *in_address} - set(_KEYS)), _KEYS)
    for key in _KEYS:
        if key in fields and key in in_address and str(fields[key]).lower() != in_address[key].lower():
            raise bad_value(key, _("The address and the form contradict each other."))
    if in_address.get("trial") == "":  # A bare "?trial" asks for one.
        in_address["trial"] = "true"
    fields = {**in_address, **fields}
    trial, replaces = str(fields.get("trial", "")).lower(), str(fields.get("replaces", ""))
    if trial not in _FLAGS:
        raise bad_value("trial", _("Say true or false."))
    named = str(fields.get("organisation", ""))
    if named and not (named.isdecimal() and len(named) <= 9):
        raise bad_value("organisation", _("There is no such organisation."))
    office = int(named) if named else None
    if not replaces:
        return Intent(file_name, _FLAGS[trial], None, office)
    try:
        previous = visible_submissions(current_user(request)).filter(pk=UUID(replaces)).first()
    except ValueError:
        previous = None
    if previous is None:
        raise bad_value("replaces", _("There is no such submission."))
    return Intent(file_name, _FLAGS[trial], previous, office)
