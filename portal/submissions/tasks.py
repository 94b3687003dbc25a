"""What the scheduler sets off."""

from celery import shared_task

from portal.accounts.services.admin_log import delete_old_entries
from portal.core.data_folder import data_folder_fault
from portal.submissions.services.digest import send_digests
from portal.submissions.services.erasing import delete_what_has_expired, delete_what_the_killed_have_left


@shared_task
def tidy() -> None:
    """Sends the digest when it is due, and deletes what has expired or what killed processes have left."""
    if not data_folder_fault():
        send_digests()
        delete_what_the_killed_have_left()
        delete_what_has_expired()
        delete_old_entries()
