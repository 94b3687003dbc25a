"""Brings the .po files up to date with the texts in the code and the templates: `make messages`.

New texts are added without a translation, and those no longer used are dropped.
"""

from collections.abc import Iterable
from io import BytesIO
from pathlib import Path

from babel.messages import Catalog
from babel.messages.extract import DEFAULT_KEYWORDS, extract
from babel.messages.pofile import read_po, write_po
from django.utils.translation import gettext_lazy, ngettext_lazy
from django.utils.translation.template import templatize

from ingest.durable import whole_file
from portal.core.translations import LOCALE_DIR

LANGUAGES = ("de", "fr", "it")
ROOT = Path(__file__).parents[2]
SOURCES = ("portal/**/*.py", "templates/**/*.html", "templates/**/*.txt")
KEYWORDS = {
    **DEFAULT_KEYWORDS,
    **{f"{name}_lazy": DEFAULT_KEYWORDS[name] for name in ("gettext", "ngettext", "pgettext", "npgettext")},
    "gettext_noop": None,
}
# Babel's own header would add dates, and placeholders for a translator's name and address.
HEADER = r"""# The portal's texts. The translations are machine-made. Corrections are welcome.
msgid ""
msgstr ""
"Project-Id-Version: accessio\n"
"Language: {catalogue.locale}\n"
"Plural-Forms: {catalogue.plural_forms}\n"
"MIME-Version: 1.0\n"
"Content-Type: text/plain; charset=utf-8\n"
"Content-Transfer-Encoding: 8bit\n"

"""

# Django's and allauth's own translations of these write ß, say "du" or "tu", read badly, or are missing.
# They are named here so that our catalogues translate them.
LIBRARY_TEXTS = (
    gettext_lazy("Ensure this value is greater than or equal to %(limit_value)s."),
    gettext_lazy("Ensure this value is less than or equal to %(limit_value)s."),
    gettext_lazy("Enter a number."),
    gettext_lazy("Enter a valid email address."),
    gettext_lazy("Please type your current password."),
    gettext_lazy("The email address and/or password you specified are not correct."),
    gettext_lazy("The username and/or password you specified are not correct."),
    gettext_lazy("This password is entirely numeric."),
    gettext_lazy("This password is too common."),
    gettext_lazy("Too many failed login attempts. Try again later."),
    gettext_lazy("You must type the same password each time."),
    ngettext_lazy(
        "This password is too short. It must contain at least %d character.",
        "This password is too short. It must contain at least %d characters.",
    ),
)


def used_messages(root: Path = ROOT, patterns: Iterable[str] = SOURCES) -> Catalog:
    """Returns the texts that the code and the templates mark for translation."""
    used = Catalog()
    for path in sorted(path for pattern in patterns for path in root.glob(pattern)):
        found = extract("python", BytesIO(_as_python(path).encode()), KEYWORDS, comment_tags=["Translators:"])
        for _line, text, comments, context in found:
            place = (path.relative_to(root).as_posix(), 0)
            used.add(text, locations=[place], auto_comments=comments, context=context)
    return used


def catalogue_path(language: str, folder: Path = LOCALE_DIR) -> Path:
    """Returns the .po file of a language."""
    return folder / language / "LC_MESSAGES/django.po"


def read_catalogue(path: Path) -> Catalog:
    """Reads a .po file, and raises if it is malformed."""
    with path.open("rb") as text:
        return read_po(text, abort_invalid=True)


def update_catalogue(path: Path, used: Catalog) -> int:
    """Rewrites a .po file to hold the `used` texts, and returns how many still need a translation."""
    catalogue = read_catalogue(path)
    catalogue.update(used, no_fuzzy_matching=True)
    with whole_file(path) as text:
        text.write(HEADER.format(catalogue=catalogue).encode())
        write_po(text, catalogue, width=110, omit_header=True, ignore_obsolete=True, include_lineno=False)
    return sum(not all(forms(message.string)) for message in catalogue if message.id)


def forms(text: str | tuple[str, ...] | list[str] | None) -> tuple[str, ...]:
    """Returns a text as a tuple: the text alone, or its singular and plural."""
    return tuple(text) if isinstance(text, tuple | list) else (text or "",)


def _as_python(path: Path) -> str:
    source = path.read_text(encoding="utf-8")
    if path.suffix == ".py":
        return source
    # Django turns the tags into gettext calls, but keeps an indentation that Python's tokenizer refuses.
    return "\n".join(line.lstrip() for line in templatize(source, origin=str(path)).splitlines())


def main() -> None:
    """Updates the catalogue of each language, and prints what is left to translate."""
    used = used_messages()
    for language in LANGUAGES:
        path = catalogue_path(language)
        print(f"{path.relative_to(ROOT)}: {update_catalogue(path, used)} of {len(used)} texts to translate")


if __name__ == "__main__":
    main()
