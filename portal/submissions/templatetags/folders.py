"""A sound folder lacks its metadata.xml, but the pages do not call that an error."""

from django import template

from portal.submissions.models import Submission
from portal.submissions.queries import queue

register = template.Library()


@register.filter
def is_sound_folder(submission: Submission) -> bool:
    """Tells whether an upload has no error but that it is not yet a package. The queue knows it already."""
    if not (submission.report and "metadata-missing" in submission.report.counts):
        return False
    known: bool | None = getattr(submission, "is_sound_folder", None)
    if known is None:
        return Submission.objects.filter(queue.is_sound_folder(), pk=submission.pk).exists()
    return known
