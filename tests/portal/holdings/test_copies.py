"""Replicas in folders and in S3: how they are filled, and how the copies mend each other."""

import io
import shutil
from datetime import timedelta

import bagit
import pytest
from botocore.exceptions import ClientError
from django.core.management import CommandError
from django.utils import timezone

from ingest.packages.aip import Auditor
from portal.holdings.models import ArchivedUnit, Copy, Store
from portal.jobs.models import Job
from portal.jobs.running import run_due_jobs
from portal.operations.metrics import store_metrics
from portal.storage import s3_store
from portal.storage.folder_store import main_store
from portal.storage.replicas import open_store
from portal.storage.stores import MARK, StoreDown
from tests.support.aips import OPEN_FILE, files_in, mixed_sip, overwrite, unzipped
from tests.support.holdings import (
    FIRST,
    SECOND,
    accepted,
    aips_of,
    archived,
    built_dip,
    folder_of,
    lose_all_but_the_replica,
    manage,
    on_schedule,
    store_folder,
)
from tests.support.submissions import api_client, content_of, delivered_mail, kinds_of_events

METS = "data/mets.xml"


@pytest.fixture
def folder(replica):
    return replica


@pytest.fixture
def bucket(seaweed, settings, monkeypatch):
    for name, value in seaweed.environment().items():
        monkeypatch.setenv(name, value)
    bucket = seaweed.bucket(is_locked=True)
    settings.AIP_REPLICAS = [*settings.AIP_REPLICAS, bucket.location]
    return bucket


@pytest.fixture
def aip(folder, bucket, held):
    """The open dossier's AIP, in three stores."""
    delivered_mail()
    return aips_of(held)[0]


def later():
    """Lets the pauses after a fault pass, and runs the schedule."""
    Store.objects.update(tried_at=timezone.now() - timedelta(days=1))
    Job.objects.update(due_at=timezone.now())
    on_schedule()


def download(archivist, aip, query=""):
    return api_client(archivist).get(f"/api/v1/aips/{aip.pk}/download{query}")


def test_each_copy_opens_without_the_portal(aip, folder, bucket, archivist):
    assert bagit.Bag(str(folder / str(aip.pk))).is_valid()
    assert files_in(folder / str(aip.pk)) == bucket.files_in(f"{aip.pk}.tar") == files_in(folder_of(aip))
    assert (folder / str(aip.pk) / FIRST).stat().st_mtime == (folder_of(aip) / FIRST).stat().st_mtime
    shown = api_client(archivist).get(f"/api/v1/aips/{aip.pk}").json()["copies"]
    assert [copy["state"] for copy in shown] == ["intact"] * 3


def test_a_large_copy_goes_up_in_parts_and_is_locked(bucket, owner, archivist, monkeypatch):
    monkeypatch.setattr(s3_store, "PART_BYTES", 5 * 2**20)
    (sip := mixed_sip()).add_document("content/d0001/p0003.txt", b"A long list....\n" * 800_000)
    (aip,) = aips_of(archived(owner, archivist, sip))
    place = {"Bucket": bucket.name, "Key": f"aips/{aip.pk}.tar"}
    head = bucket.client.head_object(**place)
    assert head["ETag"].endswith('-3"')
    assert bucket.files_in(f"{aip.pk}.tar") == files_in(folder_of(aip))
    with pytest.raises(ClientError, match="AccessDenied"):
        bucket.client.delete_object(**place, VersionId=head["VersionId"])


def test_an_object_that_appears_during_the_upload_is_not_overwritten(held, bucket):
    aip = aips_of(held)[0]

    def another_writer():
        bucket.client.put_object(Bucket=bucket.name, Key=f"aips/{aip.pk}.tar", Body=b"First")

    with pytest.raises(StoreDown, match="PreconditionFailed"):
        open_store(bucket.location).take_copy(str(aip.pk), aip.seal, 0, main_store(), another_writer)
    assert (bucket.read(f"{aip.pk}.tar"), bucket.unfinished_uploads()) == (b"First", [])


def test_the_producer_hears_nothing_while_a_store_is_away(folder, owner, archivist, client, tmp_path):
    on_schedule()
    folder.rename(tmp_path / "unmounted")
    folder.mkdir()
    submission = accepted(owner, archivist)
    delivered_mail()
    for _ in range(30):
        later()
    submission.refresh_from_db()
    assert (submission.state, list(folder.iterdir()), delivered_mail()) == ("archiving", [], [])
    client.force_login(owner)
    assert "may now delete" not in client.get(f"/submissions/{submission.pk}/").text
    assert client.get(f"/submissions/{submission.pk}/receipt/").status_code == 404
    client.force_login(archivist)
    assert f"The store {folder} cannot be used" in client.get("/holdings/").text
    assert f"The store {folder} cannot be used" in client.get(f"/submissions/{submission.pk}/").text

    folder.rmdir()
    (tmp_path / "unmounted").rename(folder)
    later()
    submission.refresh_from_db()
    assert (submission.state, Copy.objects.count()) == ("archived", 1)
    assert client.get(f"/submissions/{submission.pk}/receipt/").status_code == 200
    assert "may now delete" in delivered_mail()[0].body
    assert "cannot be used" not in client.get("/holdings/").text


def test_a_store_that_does_not_keep_the_bytes_counts_for_nothing(bucket, owner, archivist, monkeypatch):
    chunks = s3_store.tar_chunks
    monkeypatch.setattr(
        s3_store, "tar_chunks", lambda *both: (c.replace(b"anybody", b"nobody!") for c in chunks(*both))
    )
    submission = accepted(owner, archivist, mixed_sip())
    run_due_jobs()
    submission.refresh_from_db()
    assert (submission.state, Copy.objects.count()) == ("archiving", 0)
    assert "does not keep what is written" in Store.objects.get(pk=bucket.location).fault


def test_an_unmounted_folder_is_neither_damaged_nor_filled(aip, folder, tmp_path):
    folder.rename(tmp_path / "unmounted")
    folder.mkdir()
    with pytest.raises(CommandError, match=f"Not audited: .* lacks the file {MARK}"):
        manage("audit_fixity")
    assert (list(folder.iterdir()), Copy.objects.filter(fault_count__gt=0).count(), delivered_mail()) == (
        [],
        0,
        [],
    )

    folder.rmdir()
    (tmp_path / "unmounted").rename(folder)
    later()
    assert aip.audits.filter(store=str(folder)).count() == 1


def test_a_store_that_is_added_later_fills_itself(owner, archivist, pages, request):
    earlier = [archived(owner, archivist, mixed_sip(), code) for code in "ABCDE"]
    assert "keeps only one copy" in pages.get("/holdings/").text
    folder, bucket = request.getfixturevalue("folder"), request.getfixturevalue("bucket")
    on_schedule()
    names = sorted(str(aips_of(each)[0].pk) for each in earlier)
    assert sorted(path.name for path in folder.glob("[!.]*")) == names
    assert bucket.keys() == [f"{name}.tar" for name in names]
    assert "keeps only one copy" not in pages.get("/holdings/").text


def test_three_copies_that_each_lack_another_file_make_three_sound_ones(aip, held, folder, bucket, archivist):
    sound = files_in(folder_of(aip))
    held.path.unlink()
    overwrite(folder_of(aip) / FIRST, b"Rotten")
    (folder_of(aip) / "data/stray").write_text("Stray")
    (folder / str(aip.pk) / SECOND).unlink()
    bucket.damage(f"{aip.pk}.tar", METS)
    assert "mended: 1" in manage("audit_fixity", str(aip.pk))

    assert (
        files_in(folder_of(aip))
        == files_in(folder / str(aip.pk))
        == bucket.files_in(f"{aip.pk}.2.tar")
        == sound
    )
    assert sorted(files_in(store_folder() / ".set-aside").values()) == [b"Rotten", b"Stray"]
    assert bucket.files_in(f"{aip.pk}.tar")[METS] != sound[METS]
    (mail,) = delivered_mail()
    assert mail.to == [archivist.email]
    assert all(part in mail.body for part in (FIRST, SECOND, METS, bucket.location))
    assert kinds_of_events(held).count("mended") == 3
    assert "mended" not in manage("audit_fixity", str(aip.pk))


def damage_all(aip, folder, bucket, path):
    overwrite(folder_of(aip) / path, b"Rotten")
    overwrite(folder / str(aip.pk) / path, b"Rotten")
    bucket.damage(f"{aip.pk}.tar", path)


def test_a_file_that_is_damaged_everywhere_comes_from_the_upload(aip, folder, bucket):
    sound = files_in(folder_of(aip))
    damage_all(aip, folder, bucket, FIRST)
    manage("audit_fixity")
    assert (
        files_in(folder_of(aip))
        == files_in(folder / str(aip.pk))
        == bucket.files_in(f"{aip.pk}.2.tar")
        == sound
    )
    assert aip.audits.get(store="").mended_from == ["upload"]


def test_without_a_sound_copy_nothing_is_touched(aip, held, folder, bucket, archivist):
    damage_all(aip, folder, bucket, FIRST)
    overwrite(held.path, held.path.read_bytes()[:200])
    before = files_in(store_folder()), files_in(folder), bucket.keys()
    with pytest.raises(CommandError, match="Restore the damaged AIPs"):
        manage("audit_fixity", str(aip.pk))
    assert (files_in(store_folder()), files_in(folder), bucket.keys()) == before
    assert "has found damage in one AIP" in delivered_mail()[0].subject

    refusal, marked = download(archivist, aip), download(archivist, aip, "?damaged=true")
    assert (refusal.status_code, "No sound copy" in refusal.json()["detail"]) == (409, True)
    assert "DAMAGED" in marked["Content-Disposition"]
    assert b"Rotten" in unzipped(io.BytesIO(content_of(marked))).values()


def test_a_copy_with_manifests_to_match_its_damage_is_not_taken_for_sound(aip, held, folder):
    sound, forged = files_in(folder_of(aip)), folder / str(aip.pk)
    overwrite(forged / FIRST, b"Forged")
    for tag in ("bag-info.txt", "manifest-sha512.txt", "tagmanifest-sha512.txt"):
        (forged / tag).chmod(0o644)
    bagit.Bag(str(forged)).save(manifests=True)
    shutil.rmtree(folder_of(aip))
    manage("audit_fixity", str(aip.pk))
    assert files_in(folder_of(aip)) == files_in(forged) == sound


@pytest.mark.parametrize(
    "path", ["tagmanifest-sha512.txt", "manifest-sha512.txt", "bagit.txt", METS, FIRST, "."]
)
def test_any_part_of_an_aip_comes_back_from_s3(bucket, held, path):
    aip = aips_of(held)[0]
    sound = files_in(folder_of(aip))
    held.path.unlink()
    shutil.rmtree(folder_of(aip)) if path == "." else overwrite(folder_of(aip) / path, b"")
    manage("audit_fixity", str(aip.pk))
    assert files_in(folder_of(aip)) == sound
    assert list(Auditor().faults(folder_of(aip), aip.seal)) == []


def test_downloads_and_dips_use_a_sound_copy(aip, held, folder, archivist):
    held.path.unlink()
    overwrite(folder_of(aip) / SECOND, b"Rotten")
    overwrite(folder / str(aip.pk) / SECOND, b"Rotten")
    assert unzipped(io.BytesIO(content_of(download(archivist, aip))))[f"{aip.pk}/{SECOND}"] == OPEN_FILE
    Job.objects.all().delete()
    assert OPEN_FILE in unzipped(built_dip(archivist, ["A.3"]).path).values()


def test_an_upload_is_kept_while_a_copy_cannot_be_read(aip, held, folder, settings):
    settings.DELETE_UPLOADS_AFTER_DAYS = 0
    (folder / MARK).unlink()
    on_schedule()
    assert "original_deleted" not in kinds_of_events(held)
    (folder / MARK).touch()
    later()
    on_schedule()
    assert "original_deleted" in kinds_of_events(held)


@pytest.mark.parametrize("lost", ["folder", "bucket"])
def test_one_replica_brings_the_holdings_back(aip, folder, bucket, settings, archivist, lost):
    def stored():
        return {path: content for path, content in files_in(store_folder()).items() if path != MARK}

    sound, units = stored(), sorted(ArchivedUnit.objects.values_list("code", "title"))
    settings.AIP_REPLICAS = [bucket.location if lost == "folder" else str(folder)]
    lose_all_but_the_replica()
    assert manage("rebuild_holdings") == "Fetched from the replicas: 2.\nLoaded AIPs: 2. Submissions: 1.\n"
    assert (stored(), sorted(ArchivedUnit.objects.values_list("code", "title"))) == (
        sound,
        units,
    )
    assert OPEN_FILE in unzipped(built_dip(archivist, ["A.3"]).path).values()
    on_schedule()
    assert (Copy.objects.count(), len(bucket.keys())) == (2, 2)


def test_the_page_and_the_metrics_show_each_store(aip, folder, bucket, pages):
    on_schedule()
    page = pages.get("/holdings/stores/").text
    assert all(place in page for place in (str(store_folder()), str(folder), bucket.location))
    values = {
        (sample.name, *sample.labels.values()): sample.value
        for each in store_metrics()
        for sample in each.samples
    }
    for place in (str(store_folder()), str(folder), bucket.location):
        assert (values["accessio_store_up", place], values["accessio_store_copies", place, "intact"]) == (
            1,
            2,
        )
        assert values["accessio_store_last_audit_timestamp_seconds", place] >= aip.created_at.timestamp()
    assert values["accessio_store_free_bytes", str(folder)] > 0
