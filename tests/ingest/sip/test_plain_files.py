"""The shortcut through the listing gives exactly what the reading of each tag gives."""

from dataclasses import astuple, replace
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ingest.errors import PackageError
from ingest.limits import Limits
from ingest.sip import builder
from ingest.sip.reader import read_metadata
from tests.support.metadata_xml import changed, opener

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
    "text{}",
]


def with_listing(more, space=""):
    return changed(("</datei>", "</datei>" + more.replace("~", space)))


def outcome(text, limits):
    try:
        metadata = read_metadata(opener(text), limits)
    except PackageError as error:
        return error.finding
    files = [(astuple(replace(file, folder=None)), file.path) for file in metadata.files]
    folders = [(folder.path, folder.line) for folder in metadata.folders]
    return files, folders, [astuple(entity) for entity in (metadata.package, *metadata.file_notes)]


def assert_same_without_shortcut(text, limits):
    with mock.patch.object(builder, "split_at_runs", lambda chunk: [(chunk, b"")]):
        expected = outcome(text, limits)
    assert outcome(text, limits) == expected


@pytest.mark.parametrize("space", ["", "\n\t", "\r\n  "])
def test_plain_files_take_the_shortcut(space):
    with mock.patch.object(builder, "Draft", wraps=builder.Draft) as drafts:
        files = read_metadata(opener(with_listing(f"~{PLAIN}" * 3, space)), Limits()).files
    assert [call.args[0] for call in drafts.call_args_list].count("datei") == 1
    assert [file.line for file in files] == ([8, 10, 16, 22] if space else [8, 9, 9, 9])
    assert (files[3].path, files[3].original_name) == ("content/d1/p2.txt", "Zürich.txt")


@pytest.mark.parametrize("around", AROUND)
@pytest.mark.parametrize("space", ["", "\n", "\r\n", "\r"])
def test_what_surrounds_the_files_counts(around, space):
    assert_same_without_shortcut(with_listing(around.format(f"~{PLAIN}" * 3), space), Limits())


@pytest.mark.parametrize("limits", [Limits(nesting=6), Limits(text_bytes=500), Limits(entries=4)])
def test_limits_hold(limits):
    long_name = PLAIN.replace("p2.txt", "p" * 600)
    text = with_listing(f'<ordner><name>d2</name><datei id="f3"></datei>{long_name}</ordner>')
    assert outcome(text, limits).code == "limit-exceeded"
    assert_same_without_shortcut(text, limits)


@settings(max_examples=300, deadline=None)
@given(
    st.lists(st.tuples(st.sampled_from(AROUND), st.lists(st.sampled_from([PLAIN] * 8 + ODD), max_size=4))),
    st.sampled_from(["", "\n ", "\r\n"]),
    st.sampled_from([97, 1000, 2**18]),
)
def test_any_listing_cut_into_any_chunks(groups, space, chunk_bytes):
    listing = "".join(around.format("~".join(files)) for around, files in groups)
    with mock.patch("ingest.sip.encoding.CHUNK_BYTES", chunk_bytes):
        assert_same_without_shortcut(with_listing(listing, space), Limits())
