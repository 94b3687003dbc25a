"""Browsing and searching."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from lxml import html

from portal.holdings import queries
from tests.support.aips import mixed_sip
from tests.support.holdings import aips_of, archived, built_dip
from tests.support.sip_builder import Sip
from tests.support.submissions import api_client


def found(text):
    return [unit.code for unit in queries.with_keys(queries.search(text, queries.units()).keys)]


def rows(response):
    cells = (row.xpath("td[position() > 1]") for row in html.fromstring(response.text).xpath("//tbody/tr"))
    return [[" ".join(cell.text_content().split()) for cell in row] for row in cells]


def large_sip(documents):
    sip = mixed_sip()
    for number in range(documents):
        sip.add_document(f"content/d0001/{number}.txt", titel="Brief")
    return sip


def test_what_a_search_finds(held):
    expected = {
        **dict.fromkeys(
            ["Zurich", "ZÜRICH", "Zu\u0308rich", "zuerich", "schul zür", "1-12", "1950 schulhaus"], "A.3"
        ),
        "a.5": "A.5",
        "A": "A.1",
        "secret-7": "A.7",
        "März": "A.4",
        "SECRET": "A.6 A.7 A.8",
        **dict.fromkeys(["Zurich Bern", "zu", "A.55", "' | ! \\ :*", "\\", "x" * 5000, "語"], ""),
    }
    assert {text: " ".join(found(text)) for text in expected} == expected


def test_a_whole_reference_comes_before_its_words(owner, archivist):
    sip = Sip()
    sip.dossier.fields["aktenzeichen"] = "l'an 12\\3"
    sip.position.fields["titel"] = "An L, 3 and 12"
    archived(owner, archivist, sip)
    assert found("L'an  12\\3") == ["A.3", "A.2"]


def test_a_unit_with_more_words_than_a_tsvector_holds_is_archived(owner, archivist):
    sip = Sip()
    sip.dossier.fields["bemerkung"] = " ".join(f"w{number}" for number in range(200_000))
    archived(owner, archivist, sip)
    assert found("baugesuch w7") == ["A.3"]


def test_too_many_hits_are_cut_off_and_said_to_be(held, pages, monkeypatch):
    monkeypatch.setattr(queries, "MOST_HITS", 2)
    response = pages.get("/holdings/?q=secret%00")
    assert (len(rows(response)), "more than 2 hits" in response.text) == (2, True)


def test_lists_show_when_protection_ends(held, pages):
    assert rows(pages.get(f"/holdings/units/{held.pk}/1/")) == [
        ["A.2", "1950 – 1952", "31.12.1982", "Open", "2"],
        ["A.6", "2019 – 2021", "31.12.2051", "Restricted", "1"],
        ["A.9", "–", "unknown", "Restricted", "0"],
    ]


def test_a_long_level_is_paged(owner, archivist, pages):
    address = f"/holdings/units/{archived(owner, archivist, large_sip(60)).pk}/3/"
    first = pages.get(address)
    (following,) = html.fromstring(first.text).xpath("//a[@rel='next']/@href")
    codes = [row[0] for page in (first, pages.get(address + following)) for row in rows(page)]
    assert codes == [f"A.{number}" for number in range(4, 66)]


@pytest.mark.parametrize("documents", [1, 60])
def test_query_counts_do_not_grow(owner, archivist, pages, documents):
    submission = archived(owner, archivist, large_sip(documents), aip_per_dossier=True)
    for number in range(min(documents, 3)):
        archived(owner, archivist, code=f"B{number}")
        built_dip(archivist, ["A.3"])
    pages.post("/holdings/selection/add/", {"code": [f"A.{4 + number}" for number in range(documents)]})

    def count(address):
        with CaptureQueriesContext(connection) as captured:
            assert pages.get(f"/holdings/{address}").status_code == 200
        return len(captured)

    addresses = ["", "?q=brief", f"units/{submission.pk}/3/", "selection/", "dips/", "aips/"]
    addresses.append(f"aips/{aips_of(submission)[0].pk}/")
    assert list(map(count, addresses)) == [17, 27, 17, 20, 12, 12, 22]


def test_the_api_browses_and_searches(held, archivist):
    def get(address, **query):
        return api_client(archivist).get(f"/api/v1/{address}", query)

    def codes(address, **query):
        return [item["reference_code"] for item in get(address, **query).json()["items"]]

    assert (codes("holdings"), codes("holdings", parent="A.3")) == (["A.1"], ["A.4", "A.5"])
    assert codes("holdings/search", q="secret", offset=1, limit=1) == ["A.7"]
    assert get("holdings", parent="B.1").status_code == 404
    (unit,) = get("holdings/search", q="A.7").json()["items"]
    assert (unit["access"]["protection_end"], unit["aip"]) == ("2051-12-31", str(aips_of(held)[1].pk))
    assert unit["restrictions"] == ["under-protection", "personal-data"]
