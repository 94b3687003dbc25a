"""The wrong copies that release 0.2 has made are judged again, and replaced in a new version."""

from pathlib import Path

import bagit
import pytest

from portal.jobs.running import run_due_jobs
from tests.support import office
from tests.support.aips import assert_links_resolve, events_of, files_in, run, summary_of, unzipped
from tests.support.copies import text_of
from tests.support.holdings import archived, built_dip
from tests.support.pages import Reader

DATED = office.word(office.LETTER, header=office.field('DATE \\@ "dd.MM.yyyy"', "13.03.2012"))
DELIVERED = {
    "Gut.docx": office.word(office.LETTER),
    "Datiert.docx": DATED,
    "Keilschrift.docx": office.word("Gruss \U00012000"),
}
ARCHIVED = {
    "Offerte.eml": office.mail(
        "Posten 12<div>500 Franken</div>", "html", [("Beilage.docx", DATED)]
    ).as_bytes(),
    "Bild.gif": office.picture("GIF"),
}


@pytest.fixture(scope="module")
def versions(tmp_path_factory, release_0_2, soffice):
    """Two AIPs of 0.2 with their bytes, and their new versions. One's copies came in its SIP."""
    work = tmp_path_factory.mktemp("judging")
    release, old = release_0_2, []

    def in_release(*arguments):
        return Path(release.run(*release.accessio, *arguments).strip())

    for code, files, options in (("A", DELIVERED, ["--convert"]), ("B", ARCHIVED, [])):
        (work / code / "Bau").mkdir(parents=True)
        for name, data in files.items():
            (work / code / "Bau" / name).write_bytes(data)
        sip = work / f"{code}.zip"
        in_release("pack", work / code, "-o", sip, "--office", "X", "--protection-period", "0", *options)
        aip = in_release("aip", sip, "-o", work / "store", "--reference-code", code, "--jobs", "1")
        old.append(aip if options else in_release("convert", aip, "-o", aip.parent))
    before = list(map(files_in, old))
    result = run("convert", *old, "-o", work / "store", "--judge-again")
    assert result.exit_code == 0, result.output
    return old, before, list(map(Path, result.stdout.splitlines())), result.stderr


def handed_out(aip, folder):
    target = folder / f"{aip.name}.zip"
    result = run("dip", aip, "-o", target, "--archive", "X", "--confirm-restricted", "Test")
    assert result.exit_code == 0, result.output
    return {
        path.rpartition("/")[2]: data for path, data in unzipped(target).items() if path.startswith("files/")
    }


def test_the_old_versions_stay_whole_and_the_new_ones_have_all_that_was_delivered(versions):
    old, before, new, _ = versions
    assert list(map(files_in, old)) == before
    for earlier, aip in zip(before, new, strict=True):
        bagit.Bag(str(aip)).validate()
        assert_links_resolve(aip)
        files = files_in(aip)
        assert all(files[place] == earlier[place] for place in earlier if place.startswith("data/objects/"))
        primary = [place for place in files if place.startswith(("data/objects/", "data/converted/"))]
        assert summary_of(aip)["file_count"] == len(primary)


def test_a_wrong_copy_that_was_delivered_gives_way_and_a_right_one_stays(versions, tmp_path):
    old, _, new, warnings = versions
    before, after = handed_out(old[0], tmp_path), handed_out(new[0], tmp_path)
    assert "13.03.2012" not in text_of(before["Datiert.docx.pdf"])
    assert "13.03.2012" in text_of(after["Datiert.docx.pdf"])
    assert after["Gut.docx.pdf"] == before["Gut.docx.pdf"]
    assert (
        set(after)
        == set(before) - {"Keilschrift.docx.pdf"}
        == {*DELIVERED, "Gut.docx.pdf", "Datiert.docx.pdf"}
    )
    assert '"Keilschrift.docx" has no copy, since the converter has no font' in warnings
    assert [event[:2] for event in events_of(new[0])].count(("validation", "fail")) == 2


def test_a_mail_and_its_attachment_get_new_copies_and_nothing_is_there_twice(versions, tmp_path):
    old, _, new, _ = versions
    before, after = handed_out(old[1], tmp_path), handed_out(new[1], tmp_path)
    assert "Posten 12500 Franken" in text_of(before["Offerte.eml.pdf"])
    assert "Posten 12 500 Franken" in text_of(after["Offerte.eml.pdf"])
    assert "13.03.2012" in text_of(after["Offerte.eml_Beilage.docx.pdf"])
    assert set(after) == set(before)
    assert len([place for place in files_in(new[1]) if place.endswith(".pdf")]) == 2


def test_judging_once_more_makes_no_further_version(versions):
    new = versions[2]
    result = run("convert", *new, "-o", new[0].parent, "--judge-again")
    assert (result.exit_code, result.stdout) == (0, "")


def test_the_portal_judges_again_too(versions, owner, archivist):
    def dated_copy():
        files = unzipped(built_dip(archivist, ["A.1"], confirmation="Test").path)
        return text_of(next(data for path, data in files.items() if path.endswith("/Datiert.docx.pdf")))

    archived(owner, archivist, (versions[0][0].parents[1] / "A.zip").read_bytes())
    assert "13.03.2012" not in dated_copy()
    Reader(archivist).post("/holdings/conversions/", judge_again="on")
    run_due_jobs()
    assert "13.03.2012" in dated_copy()
