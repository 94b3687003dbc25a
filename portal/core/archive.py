"""Whose portal this is and in which language it answers, for every page, mail and receipt."""

from typing import NamedTuple
from urllib.parse import urlsplit

from django.conf import settings
from django.http import HttpRequest
from django.utils.translation import get_language


class Archive(NamedTuple):
    """The archive that runs the portal."""

    name: str
    """The portal's host where no name is set."""
    contact: str


def this_archive() -> Archive:
    """Returns the archive as the settings name it."""
    return Archive(settings.ARCHIVE_NAME or urlsplit(settings.BASE_URL).netloc, settings.ARCHIVE_CONTACT)


def in_templates(request: HttpRequest) -> dict[str, Archive]:
    """Gives every page the variable `archive`."""
    return {"archive": this_archive()}


def current_language() -> str:
    """Returns the active language as the two letters that the engine's wordings take."""
    return (get_language() or settings.LANGUAGE_CODE)[:2]
