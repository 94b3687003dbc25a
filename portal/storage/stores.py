"""What the portal asks of a store of AIPs, whatever lies behind it.

A store is named by its location: a folder's path, or a URL whose scheme is the kind of store. To add the
kind `s3`, write a module `s3_store` in this package with a subclass of `AipStore` and a function
`connect(location)` that returns one. A setting can then name `s3://bucket/prefix`.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from importlib import import_module
from importlib.util import find_spec
from typing import BinaryIO
from uuid import UUID

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured

from ingest.packages.aip import Auditor, Fault, Package, StoredAip, Terms
from ingest.progress import Progress

AipId = UUID | str


class AipStore(ABC):
    """A place that keeps AIPs, each under its id."""

    location: str
    """Names the store in messages."""

    @abstractmethod
    def exists(self) -> bool:
        """Tells whether the store is there at all."""

    @abstractmethod
    def names(self) -> list[str]:
        """Returns the sorted names of all that should be an AIP in the store, sound or not."""

    @abstractmethod
    def holds(self, aip_id: AipId) -> bool:
        """Tells whether the store has anything under this id."""

    @abstractmethod
    def write(self, package: Package, terms: Terms, progress: Progress) -> list[StoredAip]:
        """Writes and verifies the AIPs of a package. It finishes what an earlier try has begun."""

    @abstractmethod
    def open(self, aip_id: AipId) -> StoredAip:
        """Opens an AIP for the engine. Raises InputError if it is missing or damaged."""

    @abstractmethod
    def read(self, aip_id: AipId, path: str) -> BinaryIO:
        """Opens one file of an AIP, by its path in the bag."""

    @abstractmethod
    def zip_chunks(self, aip_id: AipId) -> Iterator[bytes]:
        """Yields an AIP as a ZIP, a piece at a time."""

    @abstractmethod
    def faults(self, aip_id: AipId, seal: str, auditor: Auditor) -> Iterator[Fault]:
        """Reads every byte of an AIP, and yields where it differs from what was sealed."""

    @abstractmethod
    def delete_abandoned(self, being_archived: set[UUID]) -> None:
        """Deletes the half-written AIPs of killed workers, except those of the given submissions."""


def open_store(location: str) -> AipStore:
    """Returns the store at a location. A relative path lies in the data folder."""
    scheme = re.match(r"([a-z][a-z0-9]*)://", location)
    kind = scheme[1] if scheme else "folder"
    module = f"{__package__}.{kind}_store"
    if find_spec(module) is None:
        raise ImproperlyConfigured(f"There is no kind of AIP store whose address starts with {kind}://.")
    store: AipStore = import_module(module).connect(location)
    return store


def main_store() -> AipStore:
    """Returns the store into which submissions are archived, and from which DIPs are built."""
    return open_store(settings.AIP_STORE)
