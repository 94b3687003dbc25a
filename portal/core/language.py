"""The language in which the current request or mail is answered."""

from django.conf import settings
from django.utils.translation import get_language


def current_language() -> str:
    """Returns the active language as the two letters that the engine's wordings take."""
    return (get_language() or settings.LANGUAGE_CODE)[:2]
