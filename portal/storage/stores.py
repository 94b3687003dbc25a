"""What the portal asks of a store of AIPs, whatever lies behind it.

A store is named by its location: a folder's path, or a URL whose scheme is the kind of store. To add the
kind `sftp`, write a module `sftp_store` in this package with a subclass of `AipStore` and a function
`connect(location)` that returns one. ACCESSIO_AIP_REPLICAS can then name `sftp://host/path`.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator
from importlib import import_module
from importlib.util import find_spec
from typing import NamedTuple
from uuid import UUID

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured

from ingest.errors import SystemFault
from ingest.packages.aip import Auditor, Fault
from ingest.packages.aip.ledger.entries import Head
from ingest.packages.aip.streams import BagFile


class StoreDown(SystemFault):
    """A store cannot be reached. That says nothing about the AIPs in it."""


class HeadMark(NamedTuple):
    """What tells one head of a ledger from another."""

    number: int
    sha512: str


class AipStore(ABC):
    """A place that keeps AIPs, each under its id. Any method can raise StoreDown or OSError."""

    location: str
    """Names the store in messages and in the database."""

    @abstractmethod
    def probe(self, is_new: bool) -> int | None:
        """Makes sure that the store is there, and returns its free bytes if it has a limit.

        A store that the portal has never reached before, and only such a one, may be set up.
        """

    @abstractmethod
    def names(self) -> list[str]:
        """Returns the sorted names of all that should be an AIP in the store, sound or not."""

    @abstractmethod
    def files(self, name: str, wanted: Collection[str] | None = None) -> Iterator[BagFile]:
        """Yields an AIP's files as they are, the tag files first. It may leave out all but the `wanted`."""

    @abstractmethod
    def faults(self, name: str, seal: str, auditor: Auditor) -> Iterator[Fault]:
        """Reads every byte of an AIP, and yields where it differs from what was sealed."""

    @abstractmethod
    def take_copy(
        self, name: str, seal: str, size: int, source: "AipStore", on_file: Callable[[], None]
    ) -> None:
        """Writes a copy of about `size` bytes, or mends the one that is there, and keeps what it replaces.

        Raises DamagedAip if the source's is not sound. It is harmless to repeat after a kill.
        """

    @abstractmethod
    def delete(self, name: str) -> None:
        """Deletes an AIP for good, with all that was set aside of it. It is harmless to repeat."""

    @abstractmethod
    def head_marks(self) -> dict[str, HeadMark]:
        """Returns where each ledger stands in this store, by its fonds."""

    @abstractmethod
    def head(self, fonds: str) -> Head | None:
        """Returns the head of a fonds' ledger, or None if the store has none that can be read."""

    @abstractmethod
    def write_head(self, head: Head) -> None:
        """Makes a head the one that counts. The store must have the entries that it names."""

    def delete_abandoned(self, being_written: set[UUID]) -> None:  # noqa: B027
        """Deletes what killed workers have half written, unless the next try does that."""


def open_store(location: str) -> AipStore:
    """Returns the replica at a location."""
    scheme = re.match(r"([a-z][a-z0-9]*)://", location)
    kind = scheme[1] if scheme else "folder"
    module = f"{__package__}.{kind}_store"
    if find_spec(module) is None:
        raise ImproperlyConfigured(f"There is no kind of AIP store whose address starts with {kind}://.")
    store: AipStore = import_module(module).connect(location)
    return store


def replicas() -> list[AipStore]:
    """Returns the stores that hold further copies."""
    return [open_store(location) for location in settings.AIP_REPLICAS]
