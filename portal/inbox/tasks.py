"""What the scheduler sets off."""

from celery import shared_task
from django.conf import settings

from portal.core.locks import locked_if_free
from portal.inbox.watching import look_into_all


@shared_task
def look() -> None:
    """Looks into the watched folder, unless another worker is just doing so."""
    with locked_if_free("the watched folder") as is_ours:
        if is_ours and settings.INBOX:
            look_into_all()
