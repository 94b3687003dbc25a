"""Which function does which kind of job."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache

from django.utils.module_loading import autodiscover_modules

from portal.retries import RetryPolicy
from portal.submissions.jobs.claims import Claim
from portal.submissions.models import Job

Run = Callable[[Claim], None]
GiveUp = Callable[[Job], None]


@dataclass(frozen=True, slots=True)
class Handler:
    run: Run
    policy: RetryPolicy
    give_up: GiveUp | None


_handlers: dict[str, Handler] = {}


def handler(kind: str, policy: RetryPolicy, give_up: GiveUp | None = None) -> Callable[[Run], Run]:
    """`give_up` is called after the last try, in the transaction that marks the job as failed."""

    def register(run: Run) -> Run:
        _handlers[kind] = Handler(run, policy, give_up)
        return run

    return register


def handlers() -> Mapping[str, Handler]:
    _import_handlers()
    return _handlers


@cache
def _import_handlers() -> None:
    autodiscover_modules("handlers")
