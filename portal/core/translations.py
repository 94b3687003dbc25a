"""Compiles the portal's .po files with Babel, so that no system gettext is needed.

The wheel's build, `make setup` and the tests all run it: `python -m portal.core.translations`.
"""

from pathlib import Path

from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po

from ingest.durable import whole_file

LOCALE_DIR = Path(__file__).parents[1] / "locale"


def compile_translations(folder: Path = LOCALE_DIR) -> None:
    """Writes a .mo file beside each .po file in a folder of locales."""
    for source in folder.glob("*/LC_MESSAGES/*.po"):
        with source.open("rb") as text, whole_file(source.with_suffix(".mo")) as compiled:
            write_mo(compiled, read_po(text, locale=source.parents[1].name, abort_invalid=True))


if __name__ == "__main__":
    compile_translations()
