"""Checks the text that a person has typed, before a service stores it."""

from django.utils.translation import gettext as _

from ingest.container.names import storable
from portal.core.errors import bad_value

LONGEST_TEXT = 10_000


def checked_text(field: str, text: str, longest: int = LONGEST_TEXT, missing: str = "") -> str:
    """Returns text trimmed and fit to store. Refuses long text, and with a `missing` message blank text."""
    text = storable(text).strip()
    if missing and not text:
        raise bad_value(field, missing)
    if len(text) > longest:
        raise bad_value(field, _("Use at most %(count)d characters.") % {"count": longest})
    return text


def checked_line(field: str, text: str, longest: int) -> str:
    """Returns text as one line. Refuses control characters, which the XML of a finding aid cannot hold."""
    line = " ".join(checked_text(field, text, longest).split())
    if not line.isprintable():
        raise bad_value(field, _("Remove the invisible characters."))
    return line
