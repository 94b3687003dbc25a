import gettext

from portal.core.translations import compile_translations

CATALOGUE = """
msgid ""
msgstr "Content-Type: text/plain; charset=UTF-8\\nPlural-Forms: nplurals=2; plural=(n > 1);\\n"

msgid "%(count)d error"
msgid_plural "%(count)d errors"
msgstr[0] "%(count)d défaut"
msgstr[1] "%(count)d défauts"
"""


def test_compiles_what_gettext_can_read(tmp_path):
    source = tmp_path / "fr/LC_MESSAGES/django.po"
    source.parent.mkdir(parents=True)
    source.write_text(CATALOGUE)
    compile_translations(tmp_path)
    french = gettext.translation("django", tmp_path, ["fr"])
    forms = [french.ngettext("%(count)d error", "%(count)d errors", count) for count in (0, 2)]
    assert forms == ["%(count)d défaut", "%(count)d défauts"]
