"""Puts the id of the submission being worked on into every log record, as `%(submission)s`."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from uuid import UUID

_current: ContextVar[UUID | None] = ContextVar("submission", default=None)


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
