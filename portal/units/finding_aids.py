"""Finding aids. Each is written once and then served from disk; a worker writes the big ones."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from http import HTTPStatus
from importlib.metadata import version
from pathlib import Path
from typing import Self
from uuid import UUID

from django.db.models import Model
from django.http import FileResponse, HttpResponse
from django.utils import timezone
from django.utils.translation import gettext as _

from ingest.description import FORMATS, DescriptionOptions, Unit, write_description
from ingest.sip.reader import collector_paused
from portal.core.errors import NotReady, Refused, bad_value
from portal.jobs.models import Job, JobState
from portal.jobs.queueing import enqueue
from portal.storage import cache

POLL_SECONDS = 0.25
WAIT_SECONDS = 50
"""For the API. It is below the minute after which many proxies and clients give up."""
ASK_AGAIN_SECONDS = 3


@dataclass(frozen=True)
class FindingAidChoice:
    """What a reader chooses. The rest is set on the submission."""

    format: str
    language: str = "en"
    inherit: bool = False
    file_items: bool = False
    publish_protected: bool = False
    as_of: str = ""
    """An ISO day, since a job stores it as JSON. Empty for today."""

    @classmethod
    def checked(cls, format: str, language: str, as_of: date | None = None, **options: bool) -> Self:
        """Returns what a request asks for. Refuses a format that does not exist."""
        if format.lower() not in FORMATS:
            message = _("Choose one of these formats: %(names)s.")
            raise bad_value("format", message % {"names": ", ".join(FORMATS)})
        return cls(format.lower(), language, as_of=(as_of or timezone.localdate()).isoformat(), **options)

    @property
    def suffix(self) -> str:
        """The ending of the file's name."""
        return FORMATS[self.format].suffix

    def response(self, path: Path) -> FileResponse:
        """Returns the written finding aid."""
        return FileResponse(path.open("rb"), content_type=FORMATS[self.format].media_type)

    def applied_to(
        self, options: DescriptionOptions, aips: Sequence[str], per_dossier: bool
    ) -> DescriptionOptions:
        """Returns the options with these choices, and with the ids of the submission's AIPs."""
        return replace(
            options,
            language=self.language,
            inherit=self.inherit,
            file_items=self.file_items,
            publish_protected=self.publish_protected,
            as_of=date.fromisoformat(self.as_of) if self.as_of else timezone.localdate(),
            aip_reference=aips[-1] if aips else "",  # What lies in no dossier is whole in the last AIP.
            dossier_aips=aips if per_dossier else (),
        )


@dataclass(frozen=True)
class FindingAid:
    """One finding aid, of a submission or of a fonds with its accruals."""

    owner: UUID
    choice: FindingAidChoice
    state: object
    """All else that decides its bytes."""
    tree: Callable[[], Unit]

    @cached_property
    def path(self) -> Path:
        """Its place in the cache."""
        return cache.path_for(self.owner, repr((version("accessio"), self.choice, self.state)))

    @collector_paused()
    def write(self) -> Path:
        """Writes it into the cache, unless it is there, and returns its file."""
        if not self.path.exists():
            with cache.writing(self.path) as stream:
                write_description(self.tree(), self.choice.format, stream)
        return self.path

    def from_worker(
        self, kind: str, arguments: Mapping[str, object], wait: float, submission: Model | None = None
    ) -> Path:
        """Has a job of some kind write it. Raises NotReady if that takes more than `wait` seconds."""
        deadline = time.monotonic() + wait
        failed = Job.objects.filter(kind=kind, key=self.path.name, state=JobState.FAILED)
        if not (self.path.exists() or failed.exists()):
            enqueue(kind, self.path.name, submission=submission, arguments=arguments)
        while not self.path.exists():
            if failed.delete()[0]:  # told once; whoever asks after that starts a new try
                message = _(
                    "The description could not be written because of a system fault. Try again later."
                )
                raise Refused(message, HTTPStatus.SERVICE_UNAVAILABLE)
            if time.monotonic() >= deadline:
                raise NotReady
            time.sleep(POLL_SECONDS)
        return self.path


def ask_again(page: HttpResponse) -> HttpResponse:
    """Has a browser come back for a finding aid that is still being written."""
    page.status_code, page["Refresh"] = HTTPStatus.ACCEPTED, ASK_AGAIN_SECONDS
    return page
