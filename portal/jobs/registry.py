"""Which function does which kind of job, and how often it is tried. A worker that dies uses up a try too."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import timedelta
from functools import cache

from django.conf import settings
from django.utils.module_loading import autodiscover_modules

from portal.jobs.claims import Claim
from portal.jobs.models import Job

Run = Callable[[Claim], None]
GiveUp = Callable[[Job], None]


@dataclass(frozen=True, slots=True)
class RetryPolicy:
    """How often work is tried, and how long it rests in between."""

    tries: int | None
    """How often a job may start. None means for ever."""
    longest_pause: timedelta = timedelta(hours=1)

    def allows_another(self, tries: int) -> bool:
        """Tells whether work that has failed `tries` times is tried again."""
        return self.tries is None or tries < self.tries

    def pause(self, tries: int) -> timedelta:
        """Returns the pause after `tries` failures. It doubles each time, up to the longest."""
        return min(
            timedelta(seconds=settings.JOB_RETRY_SECONDS * 2 ** min(tries - 1, 12)), self.longest_pause
        )


# A package that kills its worker every time must make way soon. A person can start it again.
CHECKING = RetryPolicy(tries=4)
# Somebody is waiting at a page for the result.
ON_REQUEST = RetryPolicy(tries=3)
# Ten minutes in all, in which an operator can free a full disk.
ARCHIVING = RetryPolicy(tries=7)
# The schedule brings these round again anyway.
UPKEEP = RetryPolicy(tries=3)
# A part of the archiving, which has further tries of its own.
PACKING = RetryPolicy(tries=3)
# A store that is down delays its copies, and fails nothing. A producer may be waiting for its return.
COPYING = RetryPolicy(tries=None, longest_pause=timedelta(minutes=1))
# So does a watched folder that is out of reach, or a disk without room for its packages.
WATCHING = RetryPolicy(tries=None, longest_pause=timedelta(minutes=1))
MAIL = RetryPolicy(tries=None)


@dataclass(frozen=True, slots=True)
class JobKind:
    """How one kind of job is run, how often it is tried, and what follows the last try."""

    run: Run
    policy: RetryPolicy
    give_up: GiveUp | None


_handlers: dict[str, JobKind] = {}


def handler(kind: str, policy: RetryPolicy, give_up: GiveUp | None = None) -> Callable[[Run], Run]:
    """Returns a decorator that makes a function the handler of a kind of job.

    `give_up` is called after the last try, in the transaction that marks the job as failed.
    """

    def register(run: Run) -> Run:
        if kind in _handlers:
            raise ValueError(f"Two handlers are named {kind}.")
        _handlers[kind] = JobKind(run, policy, give_up)
        return run

    return register


def handlers() -> Mapping[str, JobKind]:
    """Returns the kinds of job of all apps, by name."""
    _import_handlers()
    return _handlers


@cache
def _import_handlers() -> None:
    autodiscover_modules("jobs")
