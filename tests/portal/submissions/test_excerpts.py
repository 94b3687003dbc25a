import pytest

from ingest.findings import finding
from portal.submissions.services.excerpts import WIDTH, excerpts

NUMBERED = "".join(f"<z>Zeile ä {number}</z>\r\n" for number in range(1, 101))
ONE_LINE = "<a>" + "".join(f"<name>p{number}.txt</name><size>7</size>" for number in range(500)) + "</a>"


def excerpt(content, found, chunk_bytes=1024):
    chunks = (content[start : start + chunk_bytes] for start in range(0, len(content), chunk_bytes))
    return excerpts(chunks, [finding("without-a-line"), found])[1]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("chunk_bytes", [7, 1024, 100_000])
@pytest.mark.parametrize(("line", "shown"), [(1, range(1, 5)), (50, range(47, 54)), (100, range(97, 101))])
def test_three_lines_on_each_side(encoding, chunk_bytes, line, shown):
    lines = excerpt(NUMBERED.encode(encoding), finding("x", line=line), chunk_bytes)
    assert lines == [(number, f"<z>Zeile ä {number}</z>") for number in shown]


@pytest.mark.parametrize("chunk_bytes", [7, 1024, 100_000])
@pytest.mark.parametrize("number", [0, 250, 499])
def test_a_file_of_one_line_shows_the_place_of_the_named_file(chunk_bytes, number):
    [(line, text)] = excerpt(ONE_LINE.encode(), finding("x", f"content/p{number}.txt", 1), chunk_bytes)
    assert (line, f"<name>p{number}.txt</name>" in text, len(text) <= WIDTH + 2) == (1, True, True)


def test_a_file_of_one_line_shows_the_place_of_a_column():
    [(_, text)] = excerpt(ONE_LINE.encode(), finding("x", line=1, column=ONE_LINE.index("p300.txt")))
    assert "p300.txt" in text


def test_a_value_that_occurs_often_points_nowhere():
    assert excerpt(ONE_LINE.encode(), finding("x", line=1, value="7")) == [(1, ONE_LINE[:WIDTH] + "…")]


def test_bytes_that_are_no_text_are_replaced():
    assert excerpt(b"<a>\xff\0</a>", finding("x", line=1)) == [(1, "<a>\ufffd\ufffd</a>")]
