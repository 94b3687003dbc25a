"""The fixity audit, the retention of uploads, and the rebuild."""

import shutil
from datetime import timedelta

import pytest
from django.core.management import CommandError
from django.utils import timezone

from portal.core.errors import Refused
from portal.holdings.models import Accession, Aip, ArchivedUnit, Audit
from portal.holdings.services import fixity
from portal.holdings.tasks import look_after
from portal.operations.metrics import fixity_metrics
from portal.storage.cache import cache_folder
from portal.submissions.models import Submission
from portal.submissions.services.decisions import accept
from tests.support.aips import OPEN_FILE, make_aips, mixed_sip, overwrite, unzipped
from tests.support.holdings import (
    FIRST,
    SECOND,
    aips_of,
    built_dip,
    folder_of,
    manage,
    on_schedule,
    store_folder,
)
from tests.support.submissions import api_client, checked, content_of, delivered_mail, kinds_of_events


def metrics():
    return {
        sample.labels.get("fixity", "due"): sample.value
        for metric in fixity_metrics()
        for sample in metric.samples
    }


def days_ago(days):
    return timezone.now() - timedelta(days=days)


def tables():
    units = ArchivedUnit.objects.order_by("code").values()
    aips = Aip.objects.order_by("id").values()
    return [[row | {"accession_id": 0, "audited_at": 0} for row in rows] for rows in (units, aips)]


def test_the_schedule_audits_what_is_due_and_stays_quiet(held, monkeypatch):
    monkeypatch.setattr(fixity, "AIPS_PER_JOB", 1)
    Aip.objects.update(audited_at=days_ago(89))
    on_schedule()
    assert Audit.objects.count() == 0
    Aip.objects.update(audited_at=days_ago(91))
    assert metrics()["due"] == 2
    delivered_mail()
    on_schedule()
    assert (list(Audit.objects.values_list("faults", flat=True)), delivered_mail()) == ([[], []], [])
    assert metrics() == {"intact": 2, "damaged": 0, "unaudited": 0, "due": 0}


def test_damage_is_recorded_and_the_archivists_are_alerted(held, archivist, pages):
    aip = aips_of(held)[0]
    held.path.unlink()  # It would mend them.
    overwrite(folder_of(aip) / FIRST, b"Rotten")
    (folder_of(aip) / SECOND).rename(folder_of(aip) / "data/other.txt")
    Aip.objects.update(audited_at=days_ago(91))
    delivered_mail()
    on_schedule()
    assert aip.audits.get().faults == [["changed", FIRST], ["missing", SECOND], ["extra", "data/other.txt"]]
    (mail,) = delivered_mail()
    assert (mail.to, mail.subject) == ([archivist.email], "The fixity audit has found damage in one AIP.")
    assert f"Changed: {FIRST}" in mail.body
    assert "has found damage in one AIP" in pages.get("/holdings/").text
    assert SECOND in pages.get(f"/holdings/aips/{aip.pk}/").text
    assert (metrics()["damaged"], metrics()["intact"]) == (1, 1)


def test_the_command_fails_on_damage_and_passes_once_it_is_mended(held, tmp_path):
    first, second = aips_of(held)
    folder_of(first).rename(tmp_path / "away")
    with pytest.raises(CommandError, match="Restore"):
        manage("audit_fixity")
    assert manage("audit_fixity", str(second.pk)) == "AIPs intact: 1. Damaged: 0.\n"
    (tmp_path / "away").rename(folder_of(first))
    assert manage("audit_fixity") == "AIPs intact: 2. Damaged: 0.\n"
    assert [audit.faults for audit in first.audits.all()] == [[], [["missing", "."]]]
    with pytest.raises(CommandError, match="There is no AIP"):
        manage("audit_fixity", str(held.pk))


@pytest.mark.parametrize(("setting", "age", "stays"), [(None, 9999, True), (30, 29, True), (30, 31, False)])
def test_an_upload_is_deleted_only_as_the_setting_says(held, owner, settings, setting, age, stays):
    settings.DELETE_UPLOADS_AFTER_DAYS, undecided = setting, checked(owner)
    Submission.objects.filter(pk=held.pk).update(archived_at=days_ago(age))
    on_schedule()
    look_after()  # In a test's transaction nothing commits, just as if the worker had died before deleting.
    assert (held.path.exists(), "original_deleted" not in kinds_of_events(held)) == (stays, stays)
    assert undecided.path.exists()


def test_an_upload_stays_while_an_aip_is_damaged(held, settings):
    settings.DELETE_UPLOADS_AFTER_DAYS = 0
    overwrite(folder_of(aips_of(held)[0]) / "data/mets.xml", b"Rotten")
    on_schedule()
    on_schedule()
    assert (held.path.exists(), Audit.objects.count(), metrics()["damaged"]) == (True, 2, 1)


def test_an_upload_stays_while_an_aip_is_unknown(held, settings):
    settings.DELETE_UPLOADS_AFTER_DAYS = 0
    aips_of(held)[0].delete()
    on_schedule()
    assert "original_deleted" not in kinds_of_events(held)


def test_report_and_finding_aids_outlive_the_upload(held, archivist, settings):
    def get(what):
        return api_client(archivist).get(f"/api/v1/submissions/{held.pk}/{what}")

    before = content_of(get("description?format=ead3"))
    shutil.rmtree(cache_folder())
    settings.DELETE_UPLOADS_AFTER_DAYS = 0
    on_schedule()
    look_after()
    assert not held.path.exists()
    assert content_of(get("description?format=ead3")) == before
    assert [get(what).status_code for what in ("report", "download", "files/1/download")] == [200, 410, 410]


@pytest.mark.parametrize("emptied", [False, True])
def test_the_rebuild_gives_the_same_tables(held, emptied):
    before = tables()
    for model in (Accession, Aip) if emptied else ():
        model.objects.all().delete()
    assert manage("rebuild_holdings") == "Loaded AIPs: 2. Submissions: 1.\n"
    assert (tables(), metrics()["unaudited"]) == (before, 2 * emptied)


def test_a_store_alone_gives_working_holdings(db, tmp_path, owner, archivist, pages):
    make_aips(mixed_sip().write_zip(tmp_path), store_folder(), "--per", "dossier", "--no-formats")
    manage("rebuild_holdings")
    assert Submission.objects.count() == 0
    assert "Schulhaus Zürich" in pages.get("/holdings/?q=zurich").text
    assert pages.get(f"/holdings/aips/{Aip.objects.first().pk}/").status_code == 200
    assert OPEN_FILE in unzipped(built_dip(archivist, ["A.3"]).path).values()
    with pytest.raises(Refused, match="restricted"):
        built_dip(archivist, ["A.7"])
    with pytest.raises(Refused, match="collides"):
        accept(checked(owner), archivist, "a")


def move_into_store(aips):
    store_folder().mkdir(exist_ok=True)
    for aip in aips:
        aip.rename(store_folder() / aip.name)


def test_the_rebuild_names_what_it_cannot_load_and_loses_nothing(held, tmp_path):
    before = tables()
    overwrite(folder_of(aips_of(held)[1]) / "data/metadata/units.jsonl", b"")
    move_into_store(
        make_aips(mixed_sip().write_zip(tmp_path), tmp_path / "other", "--no-formats", code="A.1")
    )
    (store_folder() / "stray").mkdir()
    with pytest.raises(CommandError) as failure:
        manage("rebuild_holdings")
    for cause in (
        "units.jsonl does not match",
        "Only 1 of the 2 AIPs",
        "A.1 collides with A",
        "is not an AIP",
    ):
        assert cause in str(failure.value)
    assert tables() == before


def test_the_rebuild_does_not_choose_between_two_archivings_of_one_package(db, tmp_path):
    for per in ("submission", "dossier"):
        move_into_store(
            make_aips(mixed_sip().write_zip(tmp_path), tmp_path / per, "--no-formats", "--per", per)
        )
    with pytest.raises(CommandError, match="archived twice"):
        manage("rebuild_holdings")
    assert ArchivedUnit.objects.count() == 0


def test_what_is_left_of_a_submission_is_still_loaded(held):
    shutil.rmtree(folder_of(aips_of(held)[1]))
    Accession.objects.all().delete()
    with pytest.raises(CommandError, match="no longer in the store"):
        manage("rebuild_holdings")
    assert sorted(ArchivedUnit.objects.values_list("number", flat=True)) == [1, 2, 3, 4, 5]
