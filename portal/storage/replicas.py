"""Opens the replicas that the settings name, and gives up on one that does not answer."""

import os
import re
import threading
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import Future, wait
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from typing import Any, TypeVar
from uuid import UUID

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured

from ingest.packages.aip import Auditor, Fault
from ingest.packages.aip.bags.streams import BagFile
from ingest.packages.aip.ledger.entries import Head
from portal.storage.folder_store import main_store
from portal.storage.stores import AipStore, HeadMark, Identity, StoreDown

T = TypeVar("T")

_unanswered: dict[str, Future[Any]] = {}
"""By location. While one is open, this process asks that store nothing more, so threads do not pile up."""
os.register_at_fork(after_in_child=_unanswered.clear)  # The threads that wait are not copied.


def open_store(location: str) -> AipStore:
    """Returns the replica at a location."""
    scheme = re.match(r"([a-z][a-z0-9]*)://", location)
    kind = scheme[1] if scheme else "folder"
    module = f"{__package__}.{kind}_store"
    if find_spec(module) is None:
        raise ImproperlyConfigured(f"There is no kind of AIP store whose address starts with {kind}://.")
    return TimeLimited(import_module(module).connect(location), settings.STORE_TIMEOUT_SECONDS)


def replicas() -> list[AipStore]:
    """Returns the stores that hold further copies."""
    return [open_store(location) for location in settings.AIP_REPLICAS]


def answer_of(location: str, question: Callable[[], T], seconds: float) -> T:
    """Returns the result of a short call to a store. Raises StoreDown if it does not come in time."""
    _require_answers(location)
    if not wait([answer := _started(question)], seconds).done:
        _unanswered[location] = answer
        _require_answers(location)
    return answer.result()


def _require_answers(location: str) -> None:
    if (question := _unanswered.get(location)) and not question.done():
        raise StoreDown(f"{location} does not answer.")


def _started(work: Callable[[], T]) -> Future[T]:
    """Starts work in a thread for which, unlike for an executor's, the process does not wait at its end."""
    result: Future[T] = Future()

    def run() -> None:
        try:
            result.set_result(work())
        except BaseException as fault:
            result.set_exception(fault)

    threading.Thread(target=run, daemon=True).start()
    return result


class TimeLimited(AipStore):
    """A store whose every method raises StoreDown once it has been silent for `seconds`."""

    def __init__(self, store: AipStore, seconds: float) -> None:
        self.location, self._store, self._seconds = store.location, store, seconds

    def probe(self, is_new: bool) -> int | None:
        return answer_of(self.location, partial(self._store.probe, is_new), self._seconds)

    def identity(self) -> Identity | None:
        return answer_of(self.location, self._store.identity, self._seconds)

    def write_identity(self, identity: Identity) -> None:
        self._watched(partial(self._store.write_identity, identity))

    def names(self) -> list[str]:
        return self._watched(self._store.names)

    def files(self, name: str, wanted: Collection[str] | None = None) -> Iterator[BagFile]:
        for file in self._each(partial(self._store.files, name, wanted)):
            yield file._replace(chunks=self._each(file.chunks.__iter__))

    def faults(self, name: str, seal: str, auditor: Auditor) -> Iterator[Fault]:
        return self._each(partial(self._store.faults, name, seal, auditor))

    def take_copy(
        self, name: str, seal: str, size: int, source: AipStore, on_file: Callable[[], None]
    ) -> None:
        self._watched(partial(self._store.take_copy, name, seal, size, source, on_file))

    def delete(self, name: str) -> None:
        self._watched(partial(self._store.delete, name))

    def head_marks(self) -> dict[str, HeadMark]:
        return self._watched(self._store.head_marks)

    def head(self, fonds: str) -> Head | None:
        return self._watched(partial(self._store.head, fonds))

    def write_head(self, head: Head) -> None:
        self._watched(partial(self._store.write_head, head))

    def delete_abandoned(self, being_written: set[UUID]) -> None:
        self._watched(partial(self._store.delete_abandoned, being_written))

    def _watched(self, work: Callable[[], T]) -> T:
        _require_answers(self.location)
        result = _started(work)
        while not wait([result], self._seconds / 3).done:
            self.probe(is_new=False)
        return result.result()

    def _each(self, begin: Callable[[], Iterable[T]]) -> Iterator[T]:
        items = self._watched(lambda: iter(begin()))
        while (item := self._watched(lambda: next(items, None))) is not None:
            yield item


def all_stores() -> list[AipStore]:
    """Returns the main store and the replicas."""
    return [main_store(), *replicas()]
