"""Files and documents in a row: their values, their lines and the limits."""

import re
from itertools import count

import pytest

from ingest.limits import Limits
from ingest.sip.dates import Moment, Period
from ingest.sip.reader import read_metadata
from tests.support.metadata_xml import GEVER, opener, refusal

FILE = (
    '<datei id="f2">~<name>p2.txt</name>~<originalName>Zürich.txt</originalName>~'
    "<pruefalgorithmus>MD5</pruefalgorithmus>~<pruefsumme>abc</pruefsumme>~</datei>"
)
DOCUMENT = (
    '<dokument id="k2">~<titel>Plan Zürich</titel>~<autor>A</autor>~'
    "<erscheinungsform>digital</erscheinungsform>~"
    "<registrierdatum>~<datum>2001-02-03</datum>~</registrierdatum>~<entstehungszeitraum>~"
    "<von>~<ca>true</ca>~<datum>2001</datum>~</von>~<bis>~<datum>keine Angabe</datum>~</bis>~"
    "</entstehungszeitraum>~<dateiRef>f1</dateiRef>~</dokument>"
)


def with_more(files, documents="", space=""):
    """Adds markup after the sample's file and after its document. Each ~ in it becomes `space`."""
    more = {"</datei>": files, "</dokument>": documents}
    pieces = re.split("(</datei>|</dokument>)", GEVER)
    return opener("".join(piece + more.get(piece, "").replace("~", space) for piece in pieces))


@pytest.mark.parametrize("chunk_bytes", [97, 2**18])
@pytest.mark.parametrize("space", ["", "\n\t", "\r\n  "])
def test_each_has_its_values_and_its_line(monkeypatch, space, chunk_bytes):
    monkeypatch.setattr("ingest.sip.encoding.CHUNK_BYTES", chunk_bytes)
    metadata = read_metadata(with_more(f"~{FILE}" * 3, f"~{DOCUMENT}" * 3, space), Limits())
    assert [file.line for file in metadata.files] == ([8, 10, 16, 22] if space else [8, 9, 9, 9])
    assert (metadata.files[3].path, metadata.files[3].original_name) == ("content/d1/p2.txt", "Zürich.txt")
    *_, last = metadata.package.walk()
    assert last.period == Period(Moment("2001", circa=True), Moment("keine Angabe"))


@pytest.mark.parametrize("around", ["<!--{}-->", "<![CDATA[{}]]>", "<?note {}?>"])
def test_quoted_ones_are_not_read(around):
    metadata = read_metadata(with_more(around.format(FILE * 3), around.format(DOCUMENT * 3)), Limits())
    assert [file.id for file in metadata.files] == ["f1"]
    assert [entity.id for entity in metadata.package.walk() if entity.kind == "dokument"] == ["k1"]


@pytest.mark.parametrize(
    ("limits", "files", "documents"),
    [
        (Limits(nesting=9), "", f"<dossier><dokument></dokument>{DOCUMENT}</dossier>"),
        (Limits(text_bytes=500), FILE.replace("p2.txt", "p" * 600), ""),
        (Limits(text_bytes=500), "", DOCUMENT.replace("Plan", "p" * 600)),
        (Limits(entries=10), FILE * 10, ""),
        (Limits(units=100), "", DOCUMENT * 100),
    ],
    ids=count(),
)
def test_limits_hold(limits, files, documents):
    assert refusal(read_metadata, with_more(files, documents), limits).code == "limit-exceeded"
