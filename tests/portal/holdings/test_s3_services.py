"""What real services of S3 answer, and what the portal makes of it."""

import random

import pytest
from django.core.management import CommandError

from portal.holdings.models import Copy, Store
from portal.storage import s3_store
from tests.support import other_s3 as answers
from tests.support.aips import files_in, mixed_sip, overwrite
from tests.support.desk import Desk
from tests.support.holdings import (
    FIRST,
    aips_of,
    archived,
    folder_of,
    forget_the_holdings,
    let_the_time_pass,
    manage,
    on_schedule,
)
from tests.support.other_s3 import DELETE_TAR, READ_TAR, OtherS3
from tests.support.submissions import delivered_mail, kinds_of_events


@pytest.fixture
def service(seaweed, monkeypatch):
    with OtherS3(seaweed.port) as service:
        for name, value in seaweed.environment(service.port).items():
            monkeypatch.setenv(name, value)
        yield service


@pytest.fixture
def bucket(seaweed, service, settings):
    settings.AIP_REPLICAS = [(bucket := seaweed.bucket()).location]
    return bucket


@pytest.fixture
def aip(bucket, held):
    delivered_mail()
    return aips_of(held)[0]


def copies_in(bucket, archivist):
    (store,) = (each for each in Desk(archivist).get("stores").json() if each["location"] == bucket.location)
    return {state: count for state, count in store["copies"].items() if count}, store["fault"]


def with_large_file(size):
    (sip := mixed_sip()).add_document("content/d0001/p0003.txt", random.randbytes(size // 2).hex().encode())
    return sip


def test_a_flipped_bit_in_a_volume_is_damage_to_one_copy(aip, held, seaweed, bucket, archivist):
    seaweed.flip_bit(bucket, bucket.read(f"{aip.pk}.tar")[:1024])
    assert "mended: 1" in manage("audit_fixity")
    assert bucket.files_in(f"{aip.pk}.2.tar") == files_in(folder_of(aip))
    assert aip.audits.get(store=bucket.location).faults == [["unreadable", "."]]
    assert aips_of(held)[1].audits.filter(store=bucket.location, fault_count=0).exists()
    assert copies_in(bucket, archivist) == ({"intact": 2}, "")
    assert bucket.location in delivered_mail()[0].body


@pytest.mark.parametrize("answer", [answers.BROKEN, answers.DENIED])
def test_an_object_that_alone_fails_is_mended(aip, service, bucket, archivist, answer):
    service.answers[rf"GET \S+{aip.pk}\.tar$"] = answer
    assert "mended: 1" in manage("audit_fixity")
    assert copies_in(bucket, archivist) == ({"intact": 2}, "")


@pytest.mark.parametrize(
    ("request_", "answer"),
    [(READ_TAR, answers.SLOW_DOWN), (r"GET [^?]+$", answers.BROKEN), (r"GET [^?]+$", answers.DENIED)],
)
def test_a_store_that_fails_damages_no_copy(aip, service, bucket, request_, answer):
    service.answers[request_] = answer
    with pytest.raises(CommandError, match=f"Not audited: .*{answer[1]}"):
        manage("audit_fixity")
    assert (len(bucket.keys()), Copy.objects.filter(fault_count__gt=0).count(), delivered_mail()) == (
        2,
        0,
        [],
    )


def test_a_broken_connection_is_taken_up_again(bucket, service, owner, archivist):
    archived(owner, archivist, with_large_file(6 * 2**20))
    service.answers[READ_TAR] = answers.CUT_OFF
    assert manage("audit_fixity") == "AIPs intact: 1. Damaged: 0.\n"
    assert (service.answers, len(bucket.keys())) == ({}, 1)


def test_a_service_that_ignores_the_range_is_down_and_its_copy_not_damaged(bucket, service, owner, archivist):
    archived(owner, archivist, with_large_file(6 * 2**20))
    service.answers |= {READ_TAR: answers.CUT_OFF, f"({READ_TAR})": answers.NO_RANGE}
    with pytest.raises(CommandError, match="cannot go on with a read"):
        manage("audit_fixity")
    assert (Copy.objects.filter(fault_count__gt=0).count(), len(bucket.keys())) == (0, 1)


def test_a_copy_in_glacier_is_neither_intact_nor_damaged(
    aip, held, service, bucket, settings, archivist, pages
):
    service.answers[READ_TAR] = answers.GLACIER
    settings.DELETE_UPLOADS_AFTER_DAYS = 0
    overwrite(folder_of(aip) / FIRST, b"Rotten")
    manage("audit_fixity")
    assert aip.audits.get().mended_from == ["upload"]
    assert (copies_in(bucket, archivist), len(bucket.keys())) == (({"offline": 2}, ""), 2)
    assert "Offline copies, which no audit can read: 2" in pages.get("/holdings/stores/").text
    on_schedule()
    assert (aip.audits.count(), "original_deleted" in kinds_of_events(held)) == (1, False)

    service.answers.clear()
    manage("audit_fixity")
    assert copies_in(bucket, archivist) == ({"intact": 2}, "")


def test_a_rebuild_does_not_send_again_what_lies_in_glacier(aip, service, bucket, archivist):
    service.answers[READ_TAR] = answers.GLACIER
    forget_the_holdings()
    manage("rebuild_holdings")
    on_schedule()
    assert (copies_in(bucket, archivist), len(bucket.keys())) == (({"offline": 2}, ""), 2)


def test_all_parts_but_the_last_have_one_size(bucket, service, owner, archivist, monkeypatch):
    monkeypatch.setattr(s3_store, "PART_BYTES", 5 * 2**20)
    (aip,) = aips_of(archived(owner, archivist, with_large_file(16 * 2**20)))
    *sizes, last = (size for request, size in service.requests if "partNumber" in request)
    assert (sizes, last < sizes[0]) == ([5 * 2**20] * 3, True)
    assert bucket.files_in(f"{aip.pk}.tar") == files_in(folder_of(aip))


def test_parts_grow_with_the_aip_so_that_their_number_suffices(
    bucket, service, owner, archivist, monkeypatch
):
    monkeypatch.setattr(s3_store, "PART_BYTES", 1)
    monkeypatch.setattr(s3_store, "_PARTS_PLANNED", 2)
    archived(owner, archivist, with_large_file(12 * 2**20))
    *sizes, _last = (size for request, size in service.requests if "partNumber" in request)
    assert (len(sizes), len(set(sizes))) == (2, 1)


@pytest.mark.parametrize(
    ("request_", "answer", "cause"),
    [
        (DELETE_TAR, answers.DENIED, "may lack s3:DeleteObjectVersion"),
        (DELETE_TAR, answers.AWS_LOCK, "Object lock keeps it"),
        (DELETE_TAR, answers.MINIO_LOCK, "Object lock keeps it"),
        (r"GET \S+\?versions", answers.DENIED, "s3:ListBucketVersions"),
    ],
)
def test_a_removal_says_what_is_left_and_why(
    aip, held, service, bucket, archivist, pages, request_, answer, cause
):
    service.answers[request_] = answer
    (desk := Desk(archivist)).send(f"aips/{aip.pk}/deaccession", reason="r")
    let_the_time_pass()
    ((store, why),) = desk.get("removals").json()["items"][0]["copies_left"].items()
    assert (store, cause in why, Store.objects.get(pk=store).fault) == (bucket.location, True, "")
    assert (folder_of(aip).exists(), bucket.keys(str(aip.pk))) == (False, [f"{aip.pk}.tar"])
    shown = [f"/submissions/{held.pk}/receipt/", "/holdings/removals/"]
    assert not any("Deleted for good" in pages.get(each).text for each in shown)
    assert f"A copy is left in {bucket.location}." in pages.get("/holdings/removals/").text

    service.answers.clear()
    on_schedule()
    assert (desk.get("removals").json()["items"][0]["copies_left"], bucket.keys(str(aip.pk))) == ({}, [])
    assert all("Deleted for good" in pages.get(each).text for each in shown)


def test_a_service_without_versions_deletes_too(aip, service, bucket, archivist):
    service.answers[r"GET \S+\?versions"] = answers.NOT_IN_R2
    Desk(archivist).send(f"aips/{aip.pk}/deaccession", reason="r")
    let_the_time_pass()
    assert bucket.keys(str(aip.pk)) == []


def test_an_object_that_is_gone_comes_back_with_the_next_sweep(aip, bucket):
    bucket.client.delete_object(Bucket=bucket.name, Key=f"aips/{aip.pk}.tar")
    on_schedule()
    assert bucket.files_in(f"{aip.pk}.tar") == files_in(folder_of(aip))
