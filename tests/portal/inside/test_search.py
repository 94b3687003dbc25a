"""The search inside the files, in a submission and in the holdings, and the files that are held already."""

import pytest

from portal.accounts.models import LogEntry, LogKind
from portal.holdings.models import Aip
from portal.jobs.running import run_due_jobs, run_next_job
from portal.submissions.services.decisions import accept
from portal.texts.models import FileText, Passage
from tests.support import office
from tests.support.desk import Desk
from tests.support.documents import saved
from tests.support.holdings import archived
from tests.support.inside import CERTIFICATE, found_inside, with_files
from tests.support.pages import Reader, address, text
from tests.support.planted import text_pdf
from tests.support.portal_cast import make_user
from tests.support.submissions import checked, race, send

WATER = "Die Wasserversorgung der Stadt Zürich, Abteilung Bau/Planung".encode()


@pytest.fixture
def desk(archivist):
    return Desk(archivist)


def hits(desk, submission, query):
    found = desk.get(f"submissions/{submission.pk}/search?q={query}").json()["items"]
    return [(each["path"].split("/")[1], each["page"]) for each in found]


def stored_text():
    return " ".join(Passage.objects.values_list("text", flat=True))


def test_words_and_phrases_are_found_whatever_their_case_and_accents(owner, desk):
    submission = checked(owner, with_files(a=WATER, b="Zürich ist eine Stadt".encode()))
    for query in ("zurich", "ZUERICH stadt", "Zür"):
        assert hits(desk, submission, query) == [("a", 1), ("b", 1)]
    for query in ('"Stadt Zuerich"', "«stadt zurich» wasser", "planung", '"Bau Planung"'):
        assert hits(desk, submission, query) == [("a", 1)]
    for query in ('"Zürich Stadt"', '"Stadt Zür"', "", '""', "'&!:*", "%00"):
        assert hits(desk, submission, query) == []


def test_a_phrase_of_short_words_is_found_in_each_spelling(owner, desk):
    submission = checked(owner, with_files(a="Öl für die Uhr".encode(), b=b"Oel fuer die Uhr", c=b"Uhr, die"))
    for query in ('"Öl für die Uhr"', '"oel fuer die"', '"die Uhr"'):
        assert hits(desk, submission, query) == [("a", 1), ("b", 1)]


def test_a_phrase_is_found_anywhere_in_a_long_text(owner, desk):
    words = [word for number in range(20_000) for word in ("der", f"w{number}")]
    submission = checked(owner, with_files(a=" ".join(words).encode()))
    for number in (*range(395, 465), 19_998):
        assert len(hits(desk, submission, f'"w{number} der w{number + 1}"')) == 1


def test_a_hit_leads_to_its_page(owner, desk):
    sip = with_files()
    sip.add_document("content/a/plan.pdf", saved(text_pdf("Titel", "Der alte Brunnen")), sip.dossiers["a"])
    sip.add_document("content/b/brief.docx", office.word("Der neue Brunnen"), sip.dossiers["b"])
    submission, reader = checked(owner, sip), Reader(owner)
    first = desk.get(f"submissions/{submission.pk}/search?q=brunnen").json()["items"][0]
    assert (first["path"], first["unit"], first["page"]) == ("content/a/plan.pdf", 5, 2)
    assert first["snippet"] == "Der alte Brunnen"
    pdf, letter = reader.get(address("search", submission), q="brunnen").cssselect("#inside a")
    assert reader.client.get(pdf.get("href")).url.endswith("?sheet=2")
    assert "Der neue Brunnen" in text(reader.get(letter.get("href")))


def test_a_clerk_finds_only_open_files_and_an_archivists_look_is_logged(owner, archivist, desk):
    archived(owner, archivist, with_files(a=CERTIFICATE, b=b"Zeugnis der Baukommission"))
    clerk = Desk(make_user("clerk", role="clerk"))
    assert found_inside(clerk, "Zeugnis") == ["Brief b"]
    assert clerk.get("holdings/search?inside=true&q=Muster").json()["count"] == 0
    assert not LogEntry.objects.filter(kind=LogKind.CLOSED_FETCHED).exists()
    assert found_inside(desk, "Zeugnis") == ["Brief a", "Brief b"]
    assert LogEntry.objects.filter(kind=LogKind.CLOSED_FETCHED).count() == 1
    assert desk.search("Zeugnis") == []
    desk.amend_held("A.5", personal_data=True)
    assert found_inside(clerk, "Zeugnis") == []


def test_a_producer_who_gets_no_files_gets_no_passages(owner, archivist):
    submission = archived(owner, archivist, with_files(a=WATER))
    owner.organisation.agreements.update(download_after_archiving=False)
    assert Desk(owner).get(f"submissions/{submission.pk}/search?q=Stadt").status_code == 403
    assert "Wasser" not in text(Reader(owner).get(address("search", submission), q="Stadt"))


def test_what_is_discarded_or_removed_leaves_the_index(owner, archivist, desk):
    sip = with_files(a=b"Apfel", b=b"Birne", c=b"Citrone")
    submission = checked(owner, sip, previous=checked(owner, sip))
    desk.amend(submission, 3, discard=True)
    assert hits(desk, submission, "Apfel") == []
    accept(submission, archivist, "A", aip_per_dossier=True)
    run_due_jobs()
    assert sorted(stored_text().split()) == ["Birne", "Citrone"]
    removal = desk.send(f"aips/{Aip.objects.order_by('part').first().pk}/deaccession", reason="x").json()
    run_due_jobs()
    assert (stored_text(), found_inside(desk, "Birne"), hits(desk, submission, "Birne")) == (
        "Citrone",
        [],
        [],
    )
    desk.send(f"removals/{removal['id']}/call-off", reason="x")
    run_due_jobs()
    assert found_inside(desk, "Birne") == ["Brief b"]
    desk.send(f"submissions/{submission.pk}/revoke", reason="x")
    assert (stored_text(), FileText.objects.count()) == ("", 0)


def test_a_deleted_upload_takes_its_text_along(owner):
    submission, desk = checked(owner, with_files(a=WATER)), Desk(owner)
    desk.send(f"submissions/{submission.pk}/withdraw")
    desk.send(f"submissions/{submission.pk}/delete-upload", reason="x")
    assert (stored_text(), FileText.objects.count()) == ("", 0)


def test_a_corrected_version_and_the_holdings_read_no_file_again(owner, archivist, desk):
    first = checked(owner, with_files(a=WATER))
    Passage.objects.filter(text__contains="Stadt").update(text="As it was read first")
    second = checked(owner, with_files(a=WATER, b=b"Neu"), previous=first)
    accept(second, archivist, "A")
    run_due_jobs()
    (unit,) = desk.get("holdings/search?inside=true&q=Stadt").json()["items"]
    assert unit["hits"] == [
        {"file": 1, "name": "p.txt", "page": 1, "member": "", "snippet": "As it was read first"}
    ]
    assert hits(desk, second, "Neu") == [("b", 1)]


@pytest.mark.django_db(transaction=True)
def test_two_shards_with_the_same_bytes_store_them_once(owner, desk, monkeypatch):
    monkeypatch.setattr("ingest.scan.shards.SHARD_FILES", 1)
    submission = send(owner, with_files(a=WATER, b=WATER, c=WATER))
    run_next_job("quick", "plan")
    race(run_due_jobs, run_due_jobs)
    assert (hits(desk, submission, "Stadt"), Passage.objects.count()) == ([("a", 1), ("b", 1), ("c", 1)], 1)


def test_the_archivist_sees_which_files_the_holdings_have_already(owner, archivist, desk):
    held = archived(owner, archivist, with_files(a=WATER))
    submission = checked(owner, with_files(a=b"Neu", b=b"Auch neu", c=WATER))
    (found,) = desk.get(f"submissions/{submission.pk}/held-already").json()["items"]
    assert (found["path"], found["units"]) == ("content/c/p.txt", ["A.4"])
    assert "A.4 Brief a" in text(Reader(archivist).get(f"/submissions/{submission.pk}/held-already/"))
    assert desk.get(f"submissions/{held.pk}/held-already").json()["count"] == 0


def test_a_reading_that_broke_off_is_tried_again(owner, desk):
    def break_off(submission):
        FileText.objects.filter(submission=submission.pk).update(facts=[[], "failed", 0, []])
        Passage.objects.filter(submission=submission.pk).delete()

    break_off(first := checked(owner, with_files(a=WATER)))
    break_off(second := checked(owner, with_files(a=WATER), previous=first))
    assert "text" not in second.report.not_checked
    desk.send(f"submissions/{second.pk}/recheck")
    run_due_jobs()
    assert hits(desk, second, "Stadt") == [("a", 1)]
