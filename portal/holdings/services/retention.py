"""Deleting uploads after archiving, where a setting asks for it or they hold what is not to be kept."""

from datetime import timedelta

from django.conf import settings
from django.db.models import Count, Exists, Max, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.utils import timezone

from ingest.packages.aip.layout import ORIGINAL_METADATA
from portal.holdings.inventory import tombstones
from portal.holdings.models import Aip, Copy
from portal.jobs.queueing import enqueue
from portal.storage import uploads
from portal.storage.folder_store import main_store
from portal.submissions.models import Submission
from portal.submissions.queries.lifecycle import archived_with_upload, upload_deleted_since
from portal.submissions.services.erasing import delete_files, erase_due_uploads

# How long after its deletion an upload is looked for again, in case the worker died just before it.
SECOND_LOOK = timedelta(days=7)


def expired_uploads() -> QuerySet[Submission]:
    """Returns the submissions whose upload may now be deleted.

    An upload stays while it may be needed to replace a damaged or missing copy.
    """
    is_due = Q(delete_upload_at__lte=timezone.now())
    if settings.DELETE_UPLOADS_AFTER_DAYS is not None:
        is_due |= Q(archived_at__lte=timezone.now() - timedelta(days=settings.DELETE_UPLOADS_AFTER_DAYS))
    sound = Aip.objects.filter(fault_count=0, awaits_store=False)
    for location in settings.AIP_REPLICAS:
        copy = Copy.objects.filter(aip=OuterRef("pk"), store=location, fault_count=0, is_offline=False)
        sound = sound.filter(Exists(copy))
    deleted = (
        tombstones()
        .filter(submission=OuterRef("submission"))
        .order_by()
        .values("submission")
        .annotate(count=Count("pk"))
    )
    intact = sound.values("submission").annotate(
        count=Count("pk") + Coalesce(Subquery(deleted.values("count")), 0)
    )
    return archived_with_upload().filter(
        is_due,
        pk__in=intact.filter(count=Max("parts")).values("submission"),
    )


def schedule_deletions() -> None:
    """Goes on with deleting the uploads whose time is over."""
    schedule_next_deletion()
    erase_due_uploads()
    for submission in upload_deleted_since(timezone.now() - SECOND_LOOK):
        delete_files(submission)


def schedule_next_deletion() -> None:
    """Has one expired upload deleted. They go one at a time, since each begins with an audit."""
    if expired_uploads().exists():
        enqueue("delete-upload", "due")


def keep_metadata(submission: Submission, aip: Aip) -> None:
    """Keeps a package's metadata.xml, so that its finding aids can still be written once the upload is
    gone.
    """
    with main_store().read(aip.pk, ORIGINAL_METADATA) as source:
        uploads.keep_metadata(submission.pk, source)
