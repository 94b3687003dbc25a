"""The shortcut through files and documents gives exactly what the reading of each tag gives."""

import re
from dataclasses import astuple, replace
from itertools import count
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ingest.errors import PackageError
from ingest.limits import Limits
from ingest.sip import builder
from ingest.sip.dates import Moment, Period
from ingest.sip.reader import read_metadata
from tests.support.metadata_xml import GEVER, opener

PLAIN = (
    '<datei id="f2">~<name>p2.txt</name>~<originalName>Zürich.txt</originalName>~'
    "<pruefalgorithmus>MD5</pruefalgorithmus>~<pruefsumme>abc</pruefsumme>~</datei>"
)
ODD = [
    PLAIN.replace(old, new)
    for old, new in [
        ("<originalName>Zürich.txt</originalName>", ""),
        ("Zürich.txt", ""),
        ("Zürich.txt", "p2.txt"),
        ("p2.txt", " p\n2 "),
        ("p2.txt", "p\r\n2"),
        ("p2.txt", "a&amp;b"),
        ("p2.txt", "a]]>b"),
        ("p2.txt", "a\x02b"),
        ("p2.txt", "a>b"),
        ("abc", "\xa0abc\n"),
        ("MD5", " SHA-1 "),
        ('"f2"', '" f2 "'),
        ('"f2"', "'f2'"),
        ("<datei ", "<datei\n"),
        ("</datei>", "</datei >"),
        ("</datei>", '<eigenschaft name="a">b</eigenschaft></datei>'),
    ]
]
DOCUMENT = (
    '<dokument id="k2">~<titel>Plan Zürich</titel>~<autor>A</autor>~'
    "<erscheinungsform>digital</erscheinungsform>~"
    "<registrierdatum>~<datum>2001-02-03</datum>~</registrierdatum>~<entstehungszeitraum>~"
    "<von>~<ca>true</ca>~<datum>2001</datum>~</von>~<bis>~<datum>keine Angabe</datum>~</bis>~"
    "</entstehungszeitraum>~<dateiRef>f1</dateiRef>~</dokument>"
)
ODD_DOCUMENTS = [
    DOCUMENT.replace(old, new)
    for old, new in [
        ("Plan Zürich", " a\nb "),
        ("Plan Zürich", ""),
        ("<autor>A</autor>", "<autor> B\n</autor><autor></autor>"),
        ("<autor>A</autor>", "<autor/>"),
        ("</autor>", "</titel>"),
        ("true", "false"),
        ("true", "1"),
        ("<datum>2001-", "<ca>true</ca><datum>2001-"),
        ("<datum>keine", "<ca>true</ca><datum> keine "),
        ("2001-02-03", ""),
        ("2001-02-03", " "),
        ("<dateiRef>f1</dateiRef>", ""),
        ("<dateiRef>f1</dateiRef>", "<dateiRef>f1 f2</dateiRef><dateiRef>f3</dateiRef>"),
        ("<dateiRef>", '<dateiRef version="2">'),
        ("<dateiRef>", "<datum>1999</datum><dateiRef>"),
        ("<dateiRef>", "<ca>true</ca><dateiRef>"),
        ("<dateiRef>", "<von><datum>1999</datum></von><dateiRef>"),
        ('id="k2"', 'id="k2" reihung="3"'),
    ]
]
AROUND = [
    "{}",
    "<!--{}-->",
    "<![CDATA[{}]]>",
    "<?note {}?>",
    "<ordner><name>sub</name>{}</ordner>",
    "<name>a{}b</name>",
    "<unknown>{}</unknown>",
    '<datei id="outer">{}</datei>',
    "<vorgang>a{}b</vorgang>",
    "<datei/>{}",
    "<mappe>{}</mappe>",
    '<dokument id="outer">{}</dokument>',
    "text{}",
]


def with_more(files, documents="", space=""):
    more = {"</datei>": files, "</dokument>": documents}
    pieces = re.split("(</datei>|</dokument>)", GEVER)
    return "".join(piece + more.get(piece, "").replace("~", space) for piece in pieces)


def outcome(text, limits):
    try:
        metadata = read_metadata(opener(text), limits)
    except PackageError as error:
        return error.finding
    files = [(astuple(replace(file, folder=None)), file.path) for file in metadata.files]
    folders = [(folder.path, folder.line) for folder in metadata.folders]
    return files, folders, [astuple(entity) for entity in (metadata.package, *metadata.file_notes)]


def assert_same_without_shortcut(text, limits):
    with mock.patch.object(builder, "split_at_runs", lambda chunk: [chunk]):
        expected = outcome(text, limits)
    assert outcome(text, limits) == expected


@pytest.mark.parametrize("space", ["", "\n\t", "\r\n  "])
def test_plain_elements_take_the_shortcut(space):
    text = with_more(f"~{PLAIN}" * 3, f"~{DOCUMENT}" * 3, space)
    with mock.patch.object(builder, "Draft", wraps=builder.Draft) as drafts:
        metadata = read_metadata(opener(text), Limits())
    kinds = [call.args[0] for call in drafts.call_args_list]
    assert (kinds.count("datei"), kinds.count("dokument")) == (1, 1)
    assert [file.line for file in metadata.files] == ([8, 10, 16, 22] if space else [8, 9, 9, 9])
    assert (metadata.files[3].path, metadata.files[3].original_name) == ("content/d1/p2.txt", "Zürich.txt")
    *_, last = metadata.package.walk()
    assert last.period == Period(Moment("2001", circa=True), Moment("keine Angabe"))


@pytest.mark.parametrize("around", AROUND)
@pytest.mark.parametrize("space", ["", "\n", "\r\n", "\r"])
def test_what_surrounds_them_counts(around, space):
    files, documents = (around.format(f"~{each}" * 3) for each in (PLAIN, DOCUMENT))
    assert_same_without_shortcut(with_more(files, documents, space), Limits())


@pytest.mark.parametrize("odd", [*ODD, *ODD_DOCUMENTS], ids=count())
def test_one_that_is_not_quite_plain(odd):
    files, documents = (odd + PLAIN * 2, "") if odd in ODD else ("", odd + DOCUMENT * 2)
    assert_same_without_shortcut(with_more(files, documents, "\n"), Limits())


@pytest.mark.parametrize(
    ("limits", "files", "documents"),
    [
        (Limits(nesting=9), "", f"<dossier><dokument></dokument>{DOCUMENT}</dossier>"),
        (Limits(text_bytes=500), PLAIN.replace("p2.txt", "p" * 600), ""),
        (Limits(text_bytes=500), "", DOCUMENT.replace("Plan", "p" * 600)),
        (Limits(entries=10), PLAIN * 10, ""),
        (Limits(units=100), "", DOCUMENT * 100),
    ],
    ids=count(),
)
def test_limits_hold(limits, files, documents):
    assert outcome(with_more(files, documents), limits).code == "limit-exceeded"
    assert_same_without_shortcut(with_more(files, documents), limits)


def any_of(plain, odd):
    groups = st.tuples(st.sampled_from(AROUND), st.lists(st.sampled_from([plain] * 20 + odd), max_size=4))
    return st.lists(groups, max_size=5).map(
        lambda drawn: "".join(around.format("~".join(elements)) for around, elements in drawn)
    )


@settings(max_examples=300, deadline=None)
@given(
    any_of(PLAIN, ODD),
    any_of(DOCUMENT, ODD_DOCUMENTS),
    st.sampled_from(["", "\n ", "\r\n"]),
    st.sampled_from([97, 1000, 2**18]),
)
def test_any_mixture_cut_into_any_chunks(files, documents, space, chunk_bytes):
    with mock.patch("ingest.sip.encoding.CHUNK_BYTES", chunk_bytes):
        assert_same_without_shortcut(with_more(files, documents, space), Limits())
