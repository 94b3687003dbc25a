"""Runs the formats' checks, in the supervised child."""

import errno
from collections.abc import Sequence
from functools import cache, lru_cache
from importlib import import_module
from pathlib import Path
from types import ModuleType

from ingest.scan.model import Problem
from ingest.scan.validity.table import CHECKS, Task
from ingest.scan.validity.verdict import Damaged, Observed, Unsound, Verdict

_FAULTS_OF_THE_MACHINE = (errno.EIO, errno.ENOSPC, errno.EMFILE, errno.ENFILE)


def validate_all(tasks: Sequence[Task]) -> list[Verdict | None]:
    """Returns a verdict for each file, or None where its check came to none."""
    return list(map(_validate, tasks))


def _validate(task: Task) -> Verdict | None:
    module = _module(task.check)
    try:
        return _valid(module.TOOL, module.check(Path(task.path), *task.arguments))
    except Unsound as fault:
        detail = fault.detail.replace(task.path, "").lstrip(": ")
        name = task.check.removesuffix(" Schema")
        return Verdict(module.TOOL, Problem(isinstance(fault, Damaged), fault.cause, detail, name))
    except Exception as error:  # CannotJudge, a lack of memory, or a library's own fault.
        if isinstance(error, OSError) and error.errno in _FAULTS_OF_THE_MACHINE:
            raise
        return None


@cache
def _module(check: str) -> ModuleType:
    return import_module(f"{__package__}.{CHECKS[check].module}")


@lru_cache(maxsize=256)
def _valid(validator: str, observed: Observed | None) -> Verdict:
    """Returns the same object for the same verdict, which is then sent to the parent only once."""
    observed = observed or Observed()
    return Verdict(validator, features=observed.features, schema=observed.schema)
