"""Which function does which kind of job."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache

from django.utils.module_loading import autodiscover_modules

from portal.jobs.claims import Claim
from portal.jobs.models import Job
from portal.jobs.retries import RetryPolicy

Run = Callable[[Claim], None]
GiveUp = Callable[[Job], None]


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
