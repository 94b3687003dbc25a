"""What the scheduler sets off."""

from celery import shared_task

from portal.submissions.services.expiry import delete_what_has_expired, delete_what_the_killed_have_left


@shared_task
def tidy() -> None:
    """Deletes what has expired, and what killed processes have left."""
    delete_what_the_killed_have_left()
    delete_what_has_expired()
