import uuid
from datetime import datetime, timedelta

from django.conf import settings
from django.db import models

from portal.accounts.models import Organisation, User
from portal.submissions.models.submission import Submission


class Upload(models.Model):
    """A resumable upload. Once complete, it becomes the submission with the same id.

    Or it takes the place of a submission's damaged upload, which had the same bytes.
    """

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    organisation = models.ForeignKey(Organisation, models.CASCADE, null=True, related_name="+")
    file_name = models.CharField(max_length=255)
    is_trial = models.BooleanField(default=False)
    previous = models.ForeignKey(Submission, models.SET_NULL, null=True, blank=True, related_name="+")
    metadata = models.TextField(blank=True, help_text="The Upload-Metadata header, which tus echoes.")
    length = models.BigIntegerField()
    offset = models.BigIntegerField(default=0, help_text="Bytes that are synced to disk.")
    touched_at = models.DateTimeField(auto_now=True)
    submission = models.ForeignKey(Submission, models.CASCADE, null=True, blank=True, related_name="+")

    def __str__(self) -> str:
        return self.file_name

    @property
    def is_complete(self) -> bool:
        return self.offset == self.length

    @property
    def expires_at(self) -> datetime:
        return self.touched_at + timedelta(hours=settings.UPLOAD_EXPIRY_HOURS)
