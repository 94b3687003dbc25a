"""Checks the text that a person has typed, before a service stores it."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches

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


def require_no_near_miss(unknown: Iterable[str], known: Collection[str]) -> None:
    """Refuses an unknown key that looks like a known one, since ignoring it would do something else."""
    spellings = {_letters(name): name for name in known}
    for key in unknown:
        if close := get_close_matches(_letters(key), spellings, n=1, cutoff=0.8):
            message = _("There is no key %(key)s. Did you mean %(known)s?")
            raise bad_value(storable(key), message % {"key": storable(key), "known": spellings[close[0]]})


def _letters(key: str) -> str:
    return "".join(filter(str.isalnum, key.lower()))
