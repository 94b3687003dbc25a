"""Celery. A job is a row in PostgreSQL: a message merely wakes a worker, and may be lost or repeated."""

from ingest.cores import usable_cores
from portal.local.folder import DataFolder
from portal.local.sockets import Sockets
from portal.settings.base import DATA_DIR
from portal.settings.environment import text, url
from portal.settings.holdings import HOLDINGS_BEAT_SCHEDULE
from portal.settings.submissions import SUBMISSIONS_BEAT_SCHEDULE

url("REDIS_URL", ("redis", "rediss", "unix"))
REDIS_URL = text("REDIS_URL", Sockets.behind(DataFolder(DATA_DIR).sockets).redis_url)
if REDIS_URL.startswith("rediss://") and "ssl_cert_reqs=" not in REDIS_URL:
    # Otherwise Celery accepts any certificate.
    REDIS_URL += ("&" if "?" in REDIS_URL else "?") + "ssl_cert_reqs=required"

# Each queue has its own workers, so that a small package never waits behind the shards of a large one.
QUICK_QUEUE = "quick"
BULK_QUEUE = "bulk"

# Celery has its own spelling for a socket and its database number.
CELERY_BROKER_URL = REDIS_URL.replace("unix://", "redis+socket://").replace("?db=", "?virtual_host=")
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_TRANSPORT_OPTIONS = {
    "visibility_timeout": 48 * 3600,  # Above the longest task, or Redis would hand it out again.
    "socket_connect_timeout": 5,
    "socket_timeout": 30,
    "max_retries": 1,  # A request must not hang while Redis is down; the sweep sends the message later.
}
CELERY_TASK_DEFAULT_QUEUE = QUICK_QUEUE
CELERY_TASK_IGNORE_RESULT = True
# Together these two stop a busy worker from reserving tasks that an idle one could run.
CELERY_TASK_ACKS_LATE = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_CONCURRENCY = usable_cores()  # Celery would count the machine's, whatever the CPU quota.
CELERY_WORKER_CANCEL_LONG_RUNNING_TASKS_ON_CONNECTION_LOSS = False
CELERY_WORKER_ENABLE_PREFETCH_COUNT_REDUCTION = False  # It idles processes after a restart of Redis.
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_WORKER_MAX_MEMORY_PER_CHILD = 600_000  # KiB, checked between tasks: returns a large package's memory.
CELERY_WORKER_PROC_ALIVE_TIMEOUT = 60

# In memory, so there is no schedule file for a crash to corrupt. Intervals restart with the scheduler.
CELERY_BEAT_SCHEDULER = "celery.beat:Scheduler"
CELERY_BEAT_SCHEDULE = {**SUBMISSIONS_BEAT_SCHEDULE, **HOLDINGS_BEAT_SCHEDULE}
