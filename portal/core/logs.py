"""Puts the id of the submission being worked on into every log record, and keeps secrets out of it."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from uuid import UUID

_current: ContextVar[UUID | None] = ContextVar("submission", default=None)
# An API token wherever it stands, and whatever an address gives as a token or as the key of a reader's link.
_SECRET = re.compile(
    r"(?<=accessio_)[\w-]{40,}|(?<=[?&]token=)[^\s&'\"]+|(?<=[?&]key=)[^\s&'\"]+|(?<=[?&]q=)[^\s&'\"]+"
)


@contextmanager
def about(submission_id: UUID | None) -> Iterator[None]:
    """Marks the log records within this block as being about a submission."""
    token = _current.set(submission_id)
    try:
        yield
    finally:
        _current.reset(token)


class SubmissionFilter(logging.Filter):
    """Gives each log record the id of the current submission, or a dash."""

    def filter(self, record: logging.LogRecord) -> bool:
        record.submission = _current.get() or "-"
        return True


class WithoutSecrets(logging.Formatter):
    """Masks secrets, in a traceback too. The web server logs the address of a request that it cannot read."""

    def format(self, record: logging.LogRecord) -> str:
        return _SECRET.sub("***", super().format(record))
