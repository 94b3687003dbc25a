"""gettext catalogues, compiled in memory from ingest/locale so that nothing has to be built first."""

from functools import cache
from gettext import GNUTranslations, NullTranslations
from io import BytesIO
from pathlib import Path

LANGUAGES = ("de", "fr", "it", "en")
LOCALE = Path(__file__).parent.parent / "locale"


def translate(text: str, language: str) -> str:
    """Returns an English text in another language, or unchanged where there is no translation."""
    return _translations(base_language(language)).gettext(text) if text else ""


def base_language(tag: str | None) -> str:
    """Returns one of LANGUAGES for a tag such as "de-CH" or "fr_CH.UTF-8"; English for any other."""
    language = (tag or "").lower().replace("_", "-").partition("-")[0]
    return language if language in LANGUAGES else "en"


@cache
def _translations(language: str) -> NullTranslations:
    if language == "en":
        return NullTranslations()

    from babel.messages.mofile import write_mo
    from babel.messages.pofile import read_po

    compiled = BytesIO()
    with (LOCALE / f"{language}.po").open("rb") as source:
        write_mo(compiled, read_po(source))
    compiled.seek(0)
    return GNUTranslations(compiled)
