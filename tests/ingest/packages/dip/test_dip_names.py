import pytest
from hypothesis import given
from hypothesis import strategies as st

from ingest.packages.aip import FileRecord
from ingest.packages.dip.places import Names, file_name, safe_name


@pytest.mark.parametrize(
    ("original", "expected"),
    [
        ("Zu\u0308rich: Plan?.PDF", "Zürich_ Plan_.PDF"),
        ("../../etc/passwd", "passwd.pdf"),
        ("Brief.docx", "Brief.docx.pdf"),
        ("Protokoll 3/2012.pdf", "Protokoll 3_2012.pdf"),
        ("Budget 2011/12", "Budget 2011_12.pdf"),
        ("Akten/p0001.pdf", "p0001.pdf"),
        ("C:/Akten/Brief.pdf", "Brief.pdf"),
        ("folder/", "p0001.pdf"),
        ("CON.pdf", "_CON.pdf"),
        ("a\u202efdp.exe\n.pdf", "afdp.exe .pdf"),
        ("é" * 300 + ".pdf", "é" * 116 + ".pdf"),
    ],
)
def test_original_names_are_made_safe(original, expected):
    file = FileRecord("data/objects/content/p0001.pdf", original, 0, "", "", "", ())
    assert safe_name(file_name(file)) == expected


@given(st.lists(st.text() | st.sampled_from(["a.txt", "A.TXT", "a_2.txt", "..", "語" * 200])))
def test_any_names_become_distinct_and_usable(originals):
    names = Names()
    given = [names.unique("files", safe_name(name)).removeprefix("files/") for name in originals]
    assert len({name.casefold() for name in given}) == len(originals)
    for name in given:
        assert 0 < len(name.encode()) <= 255
        assert (name.strip(" ."), set(name) & set('<>:"/\\|?*\0')) == (name, set())
