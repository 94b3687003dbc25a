from celery import shared_task

from portal.mail.outbox import send_due_mail


@shared_task
def send() -> None:
    """Sends the mails that are due."""
    send_due_mail()
