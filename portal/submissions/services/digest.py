"""One mail a day about the packages that rules have accepted, in the place of three for each."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import groupby
from operator import attrgetter
from typing import Any

from django.conf import settings
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from portal.accounts.queries import active_archivists, active_producers
from portal.core.locks import lock_until_commit
from portal.mail.outbox import queue_template
from portal.submissions.models import State, Submission
from portal.submissions.queries.versions import may_delete_copy

LISTED = 200
"""A digest names so many packages of an office, and counts the rest."""


@transaction.atomic
def send_digests() -> None:
    """Tells of all that was archived by rule before the digest's hour last struck, and was not told yet."""
    lock_until_commit("digest")
    untold = Submission.objects.exclude(accepted_by_rule=None).filter(
        is_in_digest=False, state=State.ARCHIVED
    )
    due = untold.filter(archived_at__lt=_last_hour()).select_for_update(no_key=True, of=["self"])
    locked = list(due.select_related("organisation").order_by("pk"))
    if not locked:
        return
    in_order = sorted(locked, key=attrgetter("organisation.name", "accepted_at"))
    parts = [_part(list(packages)) for _, packages in groupby(in_order, attrgetter("organisation_id"))]
    url = settings.BASE_URL + reverse("submissions:list", query={"state": State.ARCHIVED})
    for part in parts:
        context = {"parts": [part], "total": part["total"], "url": url, "is_for_office": True}
        queue_template(active_producers(part["organisation"].pk), "mail/digest.txt", context)
    queue_template(active_archivists(), "mail/digest.txt", {"parts": parts, "total": len(locked), "url": url})
    Submission.objects.filter(pk__in=[each.pk for each in locked]).update(is_in_digest=True)


def _last_hour() -> datetime:
    now = timezone.localtime()
    today = now.replace(hour=settings.DIGEST_HOUR, minute=0, second=0, microsecond=0)
    return today if today <= now else today - timedelta(days=1)


def _part(packages: Sequence[Submission]) -> dict[str, Any]:
    listed = [(each, may_delete_copy(each)) for each in packages[:LISTED]]
    counts = {"total": len(packages), "further": len(packages) - len(listed)}
    return {"organisation": packages[0].organisation, "listed": listed, **counts}
