from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from portal.jobs.models import Job, StepTotal
from portal.submissions.services.receiving import submit_file

TOKEN = "a token that is long enough"


@pytest.fixture
def scrape(db, client, settings):
    settings.METRICS_TOKEN = TOKEN

    def scrape():
        text = client.get("/metrics", headers={"Authorization": f"Bearer {TOKEN}"}).text
        samples = [sample for family in text_string_to_metric_families(text) for sample in family.samples]
        return {
            (sample.name, *dict(sorted(sample.labels.items())).values()): sample.value for sample in samples
        }

    return scrape


@pytest.mark.parametrize("authorization", ["", "Bearer ", f"Bearer {TOKEN}"])
def test_off_by_default(db, client, authorization):
    assert client.get("/metrics", headers={"Authorization": authorization}).status_code == 404


@pytest.mark.parametrize("authorization", ["", "Bearer wrong", TOKEN])
def test_needs_the_token_even_of_an_archivist(client, settings, archivist, authorization):
    settings.METRICS_TOKEN = TOKEN
    client.force_login(archivist)
    assert client.get("/metrics", headers={"Authorization": authorization}).status_code == 401


def test_follows_a_submission_through_its_check(scrape, owner, run_tasks):
    submit_file(owner, SimpleUploadedFile("letter.zip", b"not a package"))
    Job.objects.update(due_at=timezone.now() - timedelta(hours=1))
    before = scrape()
    assert (before["accessio_jobs", "quick", "waiting"], before["accessio_jobs", "bulk", "waiting"]) == (1, 0)
    assert before["accessio_queue_wait_seconds", "quick"] >= 3600
    assert (before["accessio_submissions", "queued"], before["accessio_submissions", "invalid"]) == (1, 0)

    first_step = Job.objects.get().kind
    run_tasks()
    after = scrape()
    assert (after["accessio_jobs", "quick", "waiting"], after["accessio_queue_wait_seconds", "quick"]) == (
        0,
        0,
    )
    assert (after["accessio_submissions", "queued"], after["accessio_submissions", "invalid"]) == (0, 1)
    assert after["accessio_step_seconds_count", first_step] == 1
    assert after["accessio_step_seconds_sum", first_step] > 0


def test_counts_failures_apart_from_step_times(scrape):
    StepTotal.objects.create(kind="scan", outcome="lapsed", count=2, seconds=9)
    samples = scrape()
    assert samples["accessio_step_failures_total", "lapsed", "scan"] == 2
    assert ("accessio_step_seconds_count", "scan") not in samples
