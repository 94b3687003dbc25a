import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ingest.sip import names as naming
from ingest.sip.names import (
    is_allowed,
    is_portable,
    normalise,
    normalise_siblings,
    portable,
    shorten,
    windows_key,
)

seeded = settings(derandomize=True, deadline=None, max_examples=300)
any_name = st.text(st.characters(exclude_categories=()), max_size=12)
similar_name = st.lists(st.sampled_from([*"aAäe_1. ?", "aux", "NUL"]), max_size=5).map("".join)


def test_exactly_the_characters_of_the_standard_are_allowed():
    allowed = "".join(chr(code) for code in range(0x250) if is_allowed(f"a{chr(code)}"))
    assert allowed == " !#$%()+,-.0123456789=@ABCDEFGHIJKLMNOPQRSTUVWXYZ[]_abcdefghijklmnopqrstuvwxyz{}~"


def test_forbidden_ascii_becomes_a_low_line_and_control_characters_go():
    assert normalise("\"&'*/:;<>?\\^`|") == "_" * 14
    assert normalise("a\x00\t\n\x1f\x7f\x80\x9fb") == "ab"


def test_the_table_for_code_page_1252():
    characters = bytes(range(0x80, 0xA0)).decode("cp1252", "ignore")
    assert "|".join(normalise(f"{char}x")[:-1] for char in characters) == (
        "E=|_|f|_|...|_|_|_|%0|S|_|OE|Z|_|_|_|_|_|--|---|~|TM|s|_|oe|z|Y"
    )


def test_the_table_for_latin_1():
    assert "|".join(normalise(f"{chr(code)}x")[:-1] for code in range(0xA0, 0x100)) == (
        " |_|c|L=|I=|Y=|_|SS|_|(c)|a|_|_|_|(r)|_|deg|+-|2|3|_|u|P|.|,|1|o|_|_|_|_|_|"
        "A|A|A|A|Ae|A|Ae|C|E|E|E|E|I|I|I|I|D|N|O|O|O|O|Oe|x|O|U|U|U|Ue|Y|Th|ss|"
        "a|a|a|a|ae|a|ae|c|e|e|e|e|i|i|i|i|d|n|o|o|o|o|oe|_|o|u|u|u|ue|y|th|y"
    )


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        (unicodedata.normalize("NFD", "Jäger à Genève.pdf"), "Jaeger a Geneve.pdf"),
        ("Łódź Čačak.txt", "Lodz Cacak.txt"),
        ("Москва", "Moskva"),
        ("q\u0308.txt", "q.txt"),
        ("a\u2215b", "a_b"),
        ("··", "_"),
        ("usw…", "usw"),
        ("Notiz.txt\xa0", "Notiz.txt"),
        ("COM²", "_COM2"),
        ("a\x01ux.txt", "_aux.txt"),
        ("\x01", "_"),
    ],
)
def test_names_beyond_the_tables(name, expected):
    assert normalise(name) == expected


def test_a_name_that_needs_no_change_keeps_it_in_a_collision():
    names = ["Jäger.pdf", "Jaeger.pdf", "JAEGER.pdf", "Jaeger_1.pdf"]
    assert normalise_siblings(names) == ["Jaeger_3.pdf", "Jaeger.pdf", "JAEGER_2.pdf", "Jaeger_1.pdf"]


def test_shortening_keeps_the_extension_and_leaves_no_trailing_space():
    assert shorten("Protokoll der Sitzung.pdf", 14) == "Protokoll.pdf"
    assert normalise_siblings(["Protokoll 1.pdf", "Protokoll 2.pdf"], [10, 10]) == [
        "Protok.pdf",
        "Prot_1.pdf",
    ]


@seeded
@given(any_name)
def test_the_result_is_allowed_and_final(name):
    assert is_allowed(normalise(name))
    assert is_portable(normalise(name))
    assert normalise(normalise(name)) == normalise(name)


@seeded
@given(st.lists(any_name | similar_name, unique=True), st.integers(1, 30))
def test_siblings_stay_distinct_without_regard_to_case(names, longest):
    result = normalise_siblings(names, [longest] * len(names))
    assert all(map(is_allowed, result))
    assert all(map(is_portable, result))
    assert len(set(map(windows_key, result))) == len(names)
    assert normalise_siblings(result) == result


@pytest.mark.parametrize(
    ("name", "mended"),
    [
        ("Notiz.txt ", "Notiz.txt"),
        ("Muster AG.", "Muster AG"),
        ("usw. . ", "usw"),
        ("...", "_"),
        ("NUL", "_NUL"),
        ("aux.txt", "_aux.txt"),
        ("Con .tar.gz", "_Con .tar.gz"),
        ("prn.", "_prn"),
        ("LPT9.pdf", "_LPT9.pdf"),
        ("com²", "_com²"),
        ("CONOUT$", "_CONOUT$"),
    ],
)
def test_names_that_windows_cannot_hold(name, mended):
    assert not is_portable(name)
    assert portable(name) == mended
    assert is_portable(mended)


@pytest.mark.parametrize(
    "name", [".profil", " a", "Conrad.txt", "com0", "com10", "a.aux", "nul_1", "con 2.txt"]
)
def test_names_that_windows_can_hold(name):
    assert is_portable(name)
    assert portable(name) == name


def test_windows_ignores_case_and_the_spaces_and_dots_at_the_end():
    assert windows_key("Muster AG. ") == windows_key("muster ag") != windows_key(" muster ag")


def test_a_cut_leaves_no_device_name():
    assert shorten("auxiliary.docx", 8) == "_au.docx"
    assert shorten("con    tainer", 6) == "_co"


def test_a_name_that_windows_takes_for_a_sibling_gets_a_number():
    assert normalise_siblings(["Muster AG.", "Muster AG"]) == ["Muster AG_1", "Muster AG"]
    assert normalise_siblings(["Bär"], reserved=["baer. "]) == ["Baer_1"]


@pytest.mark.parametrize(
    "name_of",
    [
        lambda number: f"{'x' * 16}{number // 2:04}{'ab'[number % 2]}.txt",
        lambda number: f"{'x' * 20}{number}.txt",
        lambda number: f"{'x' * 15}_{number // 2}{' ' * (number % 2)}",
    ],
    ids=["in pairs just before the cut", "all alike", "with the numbers taken"],
)
def test_colliding_names_take_a_few_steps_each(name_of, monkeypatch):
    steps = []
    monkeypatch.setattr(naming, "windows_key", lambda name: steps.append(name) or windows_key(name))
    result = normalise_siblings([name_of(number) for number in range(4000)], [24] * 4000)
    assert len(set(result)) == 4000
    assert max(map(len, result)) <= 24
    assert 4000 <= len(steps) <= 8 * 4000
