"""The pages that show a package: filters, paging, hostile text, and their cost in queries."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from lxml import html

from ingest.rules.wording import title
from portal.submissions.models import Submission
from portal.submissions.queries.contents import units
from portal.submissions.services import descriptions, repairs, review
from portal.submissions.templatetags.charts import FEWEST_FILES
from tests.support.pages import Reader, address, text, texts
from tests.support.sip_builder import Sip
from tests.support.submissions import checked, content_of, damaged_sip, send, work_off

MOST_QUERIES = {
    "detail": 18,
    "report": 9,
    "findings": 10,
    "files": 10,
    "history": 8,
    "unit": 12,
    "level": 7,
    "search": 12,
}
MARKUP = '<img src=x id="planted">'


def crowded_sip(count):
    """As many further documents, each with a badly named file, and one damaged file."""
    sip = damaged_sip()
    for number in range(count):
        sip.add_document(f"content/d0001/ä{number:03}.txt", titel=f"Letter {number}")
    return sip


def queries_for(reader, url):
    with CaptureQueriesContext(connection) as queries:
        reader.get(url)
    return len(queries)


def test_the_number_of_queries_does_not_grow_with_the_package(owner, archivist):
    reader = Reader(archivist)

    def costs(submission):
        deepest = units(submission.report).last().number
        pages = {name: address(name, submission) for name in ("detail", "report", "files", "history")}
        pages |= {
            "findings": address("report", submission) + "?code=name-characters",
            "unit": address("unit", submission, deepest),
            "level": address("level", submission, 3),
            "search": address("search", submission) + "?q=t",
        }
        return {name: queries_for(reader, url) for name, url in pages.items()}

    small, large = checked(owner, crowded_sip(1)), checked(owner, crowded_sip(130))
    for number in range(3):
        review.add_comment(large, owner, f"Remark {number}")
    reader.get("/")  # The first request of all looks at the stores.
    over_budget = {
        name: count
        for submission in (small, large)
        for name, count in costs(submission).items()
        if count > MOST_QUERIES[name]
    }
    assert over_budget == {}


def test_the_number_of_queries_does_not_grow_with_the_queue(owner, outsider, archivist):
    readers = Reader(archivist), Reader(owner)
    checked(owner)
    readers[0].get("/")  # The first request of all looks at the stores.
    few = [queries_for(reader, "/") for reader in readers]
    for user in (owner, outsider) * 3:
        review.assign(checked(user), archivist, archivist)
    assert few == [queries_for(reader, "/") for reader in readers] == [14, 10]
    assert [queries_for(reader, "/?q=zip") for reader in readers] == [15, 11]


def test_the_queue_filters_and_counts(owner, outsider, archivist):
    review.assign(checked(owner, name="mine.zip"), archivist, archivist)
    send(outsider, name="theirs.zip")
    send(owner, name="trial.zip", is_trial=True)
    reader = Reader(archivist)

    def listed(**query):
        return texts(reader.get("/", **query), "tbody a")

    assert texts(reader.get("/"), ".chips a") == ["All 2", "Waiting for the check 1", "In review 1"]
    assert "Office of Examples (1)" in texts(reader.get("/"), "#organisation option")
    assert listed(state="in_review") == listed(assignee=archivist.pk) == listed(q="MINE") == ["mine.zip"]
    assert listed(organisation=outsider.organisation_id) == listed(assignee=0) == ["theirs.zip"]
    assert listed(state="?", organisation="x", page="-", assignee="9" * 30) == ["theirs.zip", "mine.zip"]
    assert listed(q="\0") == []


def test_the_report_previews_each_cause_and_pages_through_one(owner):
    submission, reader = checked(owner, crowded_sip(60)), Reader(owner)
    url = address("report", submission)
    names = reader.get(url).cssselect(".cause")[0]
    assert (len(names.cssselect(".finding")), texts(names, "p > a")) == (5, ["Show all 60"])

    pages = [texts(reader.get(url, code="name-characters", page=number), ".place") for number in (1, 2)]
    assert [len(page) for page in pages] == [50, 10]
    assert len(set(pages[0] + pages[1])) == 60
    assert texts(reader.get(url, q="059"), ".place") == ["content/d0001/ä059.txt"]
    assert set(texts(reader.get(url, severity="note"), ".cause header b")) == {"Note"}
    assert "No finding matches" in text(reader.get(url, code="no-such-code"))

    printed = html.fromstring(content_of(reader.client.get(address("report_file", submission, "html"))))
    assert len(printed.cssselect(".finding")) == sum(submission.report.counts.values())


def test_the_file_list_reaches_every_file_and_marks_the_damaged_one(owner):
    submission, reader = checked(owner, crowded_sip(130)), Reader(owner)
    rows = [
        row for n in (1, 2) for row in texts(reader.get(address("files", submission), page=n), "tbody tr")
    ]
    assert len(set(rows)) == submission.report.file_count == 134
    assert [row.split()[0] for row in rows if "Differs" in row] == [Sip.FIRST]


def test_the_search_reads_on_where_it_stopped(owner):
    submission, reader = checked(owner, crowded_sip(60)), Reader(owner)
    first = reader.get(address("search", submission), q="letter")
    second = reader.get(
        address("search", submission) + first.cssselect("a[href*=units_after]")[0].get("href")
    )
    assert texts(first, "tbody a") + texts(second, "tbody a") == [f"Letter {number}" for number in range(60)]


def test_the_tree_links_to_each_unit_and_to_its_level(owner):
    sip = Sip()
    sip.add_dossier(sip.add_dossier(sip.dossier, titel="Outer"), titel="Inner")
    submission = checked(owner, sip)
    outer = units(submission.report).get(title="Outer")
    tree = Reader(owner).get(address("unit", submission, outer.parent))
    (link,) = [each for each in tree.cssselect("a.branch") if each.text.strip() == "Outer"]
    assert link.get("href") == link.get("hx-get") == address("unit", submission, outer.number)
    assert link.getnext().get("hx-get") == address("level", submission, outer.number)
    assert [each.get("href") for each in tree.cssselect("a.branch[aria-current]")] == [
        address("unit", submission, outer.parent)
    ]


def test_the_deepest_tree_opens(owner):
    sip = Sip()
    parent = sip.dossier
    for depth in range(180):
        parent = sip.add_dossier(parent, titel=f"Depth {depth}")
    submission = checked(owner, sip)
    response = Reader(owner).client.get(address("unit", submission, units(submission.report).last().number))
    assert response.text.count("<details open>") == 182


def test_text_from_a_package_stays_text(owner, archivist):
    sip = Sip()
    sip.dossier.fields |= {"titel": MARKUP, "bemerkung": MARKUP, "klassifizierungskategorie": MARKUP}
    sip.move(sip.FIRST, f"content/d0001/{MARKUP}.txt")
    previous = checked(owner, sip, name=f"{MARKUP}.zip")
    submission = checked(owner, sip, name=f"{MARKUP}.zip", previous=previous)
    repairs.request_repair(submission, owner)
    work_off(submission)
    review.add_comment(submission, owner, MARKUP)

    names = ("detail", "report", "files", "history", "repair", "accept", "reject")
    urls = ["/", *(address(name, submission) for name in names), address("unit", submission, 3)]
    reader = Reader(archivist)
    pages = [reader.get(url) for url in urls] + [reader.get(address("search", submission), q=MARKUP)]
    pages.append(html.fromstring(content_of(reader.client.get(address("report_file", submission, "html")))))
    for page in pages:
        assert MARKUP in text(page)
        assert not page.cssselect("#planted")


@pytest.mark.parametrize("name", ["unit", "level", "file"])
def test_a_number_beyond_all_bounds_is_no_fault_of_ours(owner, name):
    assert Reader(owner).client.get(address(name, checked(owner), 10**30)).status_code in (302, 404)


def test_a_large_finding_aid_is_announced_and_then_delivered(owner, monkeypatch):
    monkeypatch.setattr(descriptions, "SMALL_FILE_COUNT", 0)
    submission, client = checked(owner), Reader(owner).client
    url = address("finding_aid", submission) + "?format=ead3&inherit=on"
    waiting = client.get(url)
    assert (waiting.status_code, waiting["Refresh"]) == (202, "3")
    work_off(Submission.objects.get())
    assert client.get(url)["Content-Disposition"] == 'attachment; filename="package.ead3.xml"'


def test_findings_terms_and_figures_follow_the_readers_language(owner):
    sip = damaged_sip()
    sip.add_document("content/d0001/p0002.txt", b"x" * 2500)
    for number in range(FEWEST_FILES):
        sip.add_document(f"content/d0001/more{number}.txt")
    submission = checked(owner, sip)
    owner.language = "fr"
    owner.save()
    reader = Reader(owner)
    assert texts(reader.get(address("report", submission)), ".cause h2 span")[0] == title(
        "checksum-mismatch", "fr"
    )
    assert {"Document", "1 · 2,5 ko"} <= set(texts(reader.get(address("unit", submission, 5)), "dd"))
    assert reader.get(address("detail", submission)).cssselect(".histogram rect")[0].get("height") == "76.00%"
