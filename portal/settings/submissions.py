"""Uploads, trial checks and the timing of background work."""

from pathlib import Path

from ingest.description import FORMATS
from portal.settings.environment import choice, number, text

FILE_UPLOAD_HANDLERS = ["portal.submissions.services.multipart.IncomingFileHandler"]

# Uploads leave this much of the disk to the database and the workers.
DISK_RESERVE_BYTES = number("ACCESSIO_DISK_RESERVE_BYTES", 512 * 2**20)
# Counted from the last byte that arrived.
UPLOAD_EXPIRY_HOURS = number("ACCESSIO_UPLOAD_EXPIRY_HOURS", 72)
TRIAL_EXPIRY_HOURS = number("ACCESSIO_TRIAL_EXPIRY_HOURS", 7 * 24)

FINDING_AID_FORMAT = choice("ACCESSIO_FINDING_AID_FORMAT", list(FORMATS))

# The watched folder, and the time between two looks into it.
INBOX = Path(text("ACCESSIO_INBOX")) if text("ACCESSIO_INBOX") else None
INBOX_SECONDS = number("ACCESSIO_INBOX_SECONDS", 5)
# The hour of the day at which the digest is mailed.
DIGEST_HOUR = int(choice("ACCESSIO_DIGEST_HOUR", [str(hour % 24) for hour in range(7, 31)]))

# The work of a worker that died resumes after at most one lease and one sweep.
JOB_LEASE_SECONDS = number("ACCESSIO_JOB_LEASE_SECONDS", 60)
JOB_SWEEP_SECONDS = number("ACCESSIO_JOB_SWEEP_SECONDS", 10)
# The pause after a job's first fault. It doubles with each further one.
JOB_RETRY_SECONDS = number("ACCESSIO_JOB_RETRY_SECONDS", 10)

SUBMISSIONS_BEAT_SCHEDULE = {
    "sweep": {
        "task": "portal.submissions.tasks.sweep",
        "schedule": JOB_SWEEP_SECONDS,
        "options": {"queue": "quick"},
    },
    "tidy": {"task": "portal.submissions.tasks.tidy", "schedule": 5 * 60, "options": {"queue": "bulk"}},
    "mail": {
        "task": "portal.mail.tasks.send",
        "schedule": 3 * JOB_SWEEP_SECONDS,
        "options": {"queue": "quick"},
    },
}
if INBOX:
    SUBMISSIONS_BEAT_SCHEDULE["inbox"] = {
        "task": "portal.inbox.tasks.look",
        "schedule": INBOX_SECONDS,
        "options": {"queue": "quick"},
    }
