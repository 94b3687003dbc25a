"""GET /metrics for Prometheus. The figures come from the database, so any web process gives the same."""

from collections.abc import Iterator

from django.conf import settings
from django.db.models import Count, F, Max, Q
from django.db.models.functions import Now
from django.http import Http404, HttpRequest, HttpResponse
from django.utils.crypto import constant_time_compare
from django.views.decorators.http import require_safe
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric, SummaryMetricFamily
from prometheus_client.registry import Collector

from portal.accounts.access import public
from portal.holdings.inventory import store_figures, totals_by_fixity
from portal.holdings.services.fixity import due_aips
from portal.jobs.models import UNFINISHED, Job, JobState, Queue, StepTotal
from portal.mail.models import OutgoingMail
from portal.storage.disk import free_bytes
from portal.submissions.queries.lifecycle import totals_by_state, with_upload


@public
@require_safe
def metrics(request: HttpRequest) -> HttpResponse:
    """Answers Prometheus, if it brings the token."""
    if not settings.METRICS_TOKEN:
        raise Http404
    if not constant_time_compare(
        request.headers.get("Authorization", ""), f"Bearer {settings.METRICS_TOKEN}"
    ):
        return HttpResponse(status=401, headers={"WWW-Authenticate": "Bearer"})
    return HttpResponse(generate_latest(PortalCollector()), content_type=CONTENT_TYPE_PLAIN_0_0_4)


class PortalCollector(Collector):
    def collect(self) -> Iterator[Metric]:
        for source in (_queues, _steps, _submissions, fixity_metrics, store_metrics, _mail, _disk):
            yield from source()


def _queues() -> Iterator[Metric]:
    jobs = GaugeMetricFamily("accessio_jobs", "Unfinished jobs.", labels=["queue", "state"])
    wait = GaugeMetricFamily(
        "accessio_queue_wait_seconds", "The longest wait of a due job.", labels=["queue"]
    )
    due = Q(state=JobState.WAITING, due_at__lte=Now())
    for queue in Queue.values:
        found = Job.objects.filter(queue=queue, state__in=UNFINISHED).aggregate(
            longest=Max(Now() - F("due_at"), filter=due),
            **{state.value: Count("pk", filter=Q(state=state)) for state in UNFINISHED},
        )
        for state in UNFINISHED:
            jobs.add_metric([queue, state], found[state])
        wait.add_metric([queue], found["longest"].total_seconds() if found["longest"] else 0)
    yield from (jobs, wait)


def _steps() -> Iterator[Metric]:
    times = SummaryMetricFamily("accessio_step_seconds", "Steps that succeeded.", labels=["step"])
    failures = CounterMetricFamily(
        "accessio_step_failures", "Tries that did not.", labels=["step", "outcome"]
    )
    for total in StepTotal.objects.order_by("kind", "outcome"):
        if total.outcome == "done":
            times.add_metric([total.kind], total.count, total.seconds)
        else:
            failures.add_metric([total.kind, total.outcome], total.count)
    yield from (times, failures)


def _submissions() -> Iterator[Metric]:
    submissions = GaugeMetricFamily("accessio_submissions", "Submissions by state.", labels=["state"])
    for state, count in totals_by_state().items():
        submissions.add_metric([state], count)
    yield submissions


def _mail() -> Iterator[Metric]:
    yield GaugeMetricFamily("accessio_unsent_mails", "Mails still to be sent.", OutgoingMail.objects.count())


def _disk() -> Iterator[Metric]:
    yield GaugeMetricFamily("accessio_data_free_bytes", "Free space in the data folder.", free_bytes())


def fixity_metrics() -> Iterator[Metric]:
    aips = GaugeMetricFamily("accessio_aips", "AIPs by the outcome of their last audit.", labels=["fixity"])
    for outcome, count in totals_by_fixity().items():
        aips.add_metric([outcome], count)
    yield aips
    yield GaugeMetricFamily("accessio_aips_due_for_audit", "AIPs whose audit is due.", due_aips().count())


def store_metrics() -> Iterator[Metric]:
    def family(name: str, text: str, *labels: str) -> GaugeMetricFamily:
        return GaugeMetricFamily(f"accessio_store_{name}", text, labels=["store", *labels])

    up, copies = (
        family("up", "Whether it could be used when last tried."),
        family("copies", "By state.", "state"),
    )
    free, unknown = (
        family("free_bytes", "Free space."),
        family("unknown_aips", "AIPs that the database lacks."),
    )
    audit = family("last_audit_timestamp_seconds", "When a copy in it was last verified.")
    for store, counts, last_audit in store_figures():
        up.add_metric([store.location], not store.fault)
        unknown.add_metric([store.location], store.unknown_count)
        for state, count in counts.items():
            copies.add_metric([store.location, state], count)
        if store.free_bytes is not None:
            free.add_metric([store.location], store.free_bytes)
        if last_audit:
            audit.add_metric([store.location], last_audit.timestamp())
    yield from (up, copies, free, unknown, audit)
    damaged = with_upload().exclude(upload_damaged_at=None).count()
    yield GaugeMetricFamily("accessio_uploads_damaged", "Uploads that lack their SHA-256.", damaged)
