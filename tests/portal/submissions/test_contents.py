from datetime import date

import pytest

from ingest.description import read_tree
from portal.core.errors import Refused
from portal.submissions.queries import contents
from portal.submissions.queries.contents import search_files, search_units
from portal.submissions.services import downloads
from portal.submissions.services import results as storing
from portal.submissions.services.descriptions import description_options
from portal.submissions.services.review import set_description
from tests.support.aips import mixed_sip
from tests.support.sip_builder import TEXT, Sip
from tests.support.submissions import checked, content_of


@pytest.fixture
def submission(owner, monkeypatch):
    monkeypatch.setattr(storing, "ROWS_PER_COPY", 5)
    monkeypatch.setattr(storing, "LINES_PER_BLOCK", 2)
    sip = Sip()
    dossier = sip.add_dossier(
        sip.position, titel="Schulhaus\nZürich", datenschutz="true", bemerkung="100% Holz"
    )
    for number in range(1, 21):
        sip.add_document(
            f"content/d0002/plan{number}.txt", b"Plan %d\n" % number, dossier, titel=f"Plan {number}"
        )
    return checked(owner, sip)


def titles(units):
    return [unit.title for unit in units]


def test_the_tree_is_read_level_by_level(submission):
    [position] = contents.children(contents.units(submission.report).get(number=contents.FONDS))
    _, school = contents.children(position)
    assert (school.level, school.child_count, school.file_count, school.dates) == (
        "file",
        20,
        20,
        "2010 – 2012",
    )
    plan = contents.children(school).last()
    assert titles(contents.ancestors(plan)) == ["Registratur Bauamt", "Hochbau", "Schulhaus\nZürich"]
    assert [file.path for file in contents.files_of(plan)] == ["content/d0002/plan20.txt"]
    assert (plan.access.privacy, plan.access.protection_end) == (True, date(2042, 12, 31))
    assert (submission.report.unit_count, submission.report.years) == (25, [[2010, 2]])


@pytest.mark.parametrize("numbering", ["sequential", "hierarchical"])
def test_codes_and_titles_are_those_of_the_finding_aid(submission, archivist, numbering):
    set_description(submission, archivist, "E1#10/2", "Another title", numbering)
    tree = read_tree(submission.path, description_options(submission))
    units = contents.units(submission.report)
    shown = [(contents.code_of(submission, unit), contents.title_of(submission, unit)) for unit in units]
    assert shown == [(unit.code, unit.title) for unit in tree.walk()]


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("zurich SCHULHAUS", ["Schulhaus\nZürich"]),
        ("Zu\u0308rich", ["Schulhaus\nZürich"]),
        ("%", []),
        ("plan 17", ["Plan 17"]),
        ("zürich plan", []),
        ("\0", []),
    ],
)
def test_units_are_found_by_all_words_of_any_field(submission, text, found):
    assert titles(search_units(submission.report, text).rows) == found


def test_hits_come_page_by_page(submission):
    names, after = [], -1
    while after is not None:
        hits = search_files(submission.report, "d0002 x-fmt/111", after, limit=3)
        names, after = names + [file.name for file in hits.rows], hits.next_after
    assert names == [f"plan{number}.txt" for number in range(1, 21)]


def test_files_come_as_attachments_and_enter_the_history(submission, archivist):
    number = contents.files(submission.report).get(path=Sip.FIRST).number
    response = downloads.package_file(submission, archivist, number)
    assert (content_of(response), response["Content-Type"]) == (TEXT, "application/octet-stream")
    assert response["Content-Disposition"] == 'attachment; filename="p0001.txt"'
    event = submission.events.last()
    assert (event.actor, event.kind, event.details) == (
        archivist,
        "downloaded",
        {"what": "file", "name": Sip.FIRST},
    )
    with pytest.raises(Refused, match="no such file"):
        downloads.package_file(submission, archivist, 999)


def test_a_name_from_a_package_cannot_break_the_header(owner):
    sip = Sip()
    sip.files['content/a"\r\nX: ü.html'] = TEXT
    submission = checked(owner, sip)
    response = downloads.package_file(submission, owner, contents.files(submission.report).last().number)
    assert response["Content-Disposition"] == "attachment; filename*=utf-8''a___X%3A%20%C3%BC.html"


def test_a_unit_finds_its_file_where_the_zip_decomposes_accents(owner):
    sip, listed, stored = Sip(), "content/d0001/Z\u00fcrich.txt", "content/d0001/Zu\u0308rich.txt"
    sip.add_document(listed, TEXT, titel="Plan")
    sip.files[stored] = sip.files.pop(listed)
    plan = contents.units(checked(owner, sip).report).get(title="Plan")
    assert ([file.path for file in contents.files_of(plan)], plan.byte_count) == ([stored], len(TEXT))


@pytest.mark.parametrize("is_of_release_0_1", [False, True])
def test_a_file_names_each_of_its_units(owner, is_of_release_0_1):
    sip = mixed_sip()
    sip.letter.refer(sip.id_of("content/d0001/p0002.txt"))
    report = checked(owner, sip).report
    if is_of_release_0_1:
        contents.files(report).update(units=None)
    rows = list(contents.files(report))
    holders = contents.units_of_files(report, rows)
    assert {row.name: titles(holders[row.number]) for row in rows if holders[row.number]} == {
        "p0001.txt": ["Protokoll"],
        "p0002.txt": ["Plan", "SECRET letter"],
        "SECRET.txt": ["SECRET letter"],
    }


@pytest.mark.parametrize("gap", [0, 3])
def test_files_are_found_by_position_even_if_their_numbers_have_a_gap(submission, gap):
    files = contents.files(submission.report)
    paths = [file.path for file in files]
    for number in range(len(paths) - 1, 1, -1):
        files.filter(number=number).update(number=number + gap)
    assert [file.path for file in contents.files_from(submission.report, 10, 5)] == paths[10:15]


def test_words_that_share_blocks_but_no_line_take_one_query(submission, django_assert_num_queries):
    report = submission.report
    with django_assert_num_queries(1):
        assert search_files(report, "1.txt 2.txt").rows == []
