"""What the portal asks of a store of AIPs, whatever lies behind it.

A store is named by its location: a folder's path, or a URL whose scheme is the kind of store. To add the
kind `sftp`, write a module `sftp_store` in this package with a subclass of `AipStore` and a function
`connect(location)` that returns one. ACCESSIO_AIP_REPLICAS can then name `sftp://host/path`.
"""

import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple, Self
from uuid import UUID

from ingest.errors import SystemFault
from ingest.packages.aip import Auditor, Fault
from ingest.packages.aip.bags.streams import BagFile
from ingest.packages.aip.ledger.entries import Head

MARK = ".accessio-store"
"""The file that holds a store's identity. An empty mount point lacks it, and is not taken for a store."""


class StoreDown(SystemFault):
    """A store cannot be reached. That says nothing about the AIPs in it."""


class CopyOffline(SystemFault):
    """A store has an AIP, but in a class such as Glacier, from which it must be fetched before it is read."""


class NotDeleted(SystemFault):
    """A store answers, but keeps an AIP that is to go. The message says why."""


class Identity(NamedTuple):
    """A store's own id, and by location those of the archive's other stores. A blank one has no id."""

    id: str = ""
    others: Mapping[str, str] = {}

    @classmethod
    def from_text(cls, text: bytes) -> Self:
        """Reads what `text` has written. Anything else, such as an empty file, is a blank identity."""
        with suppress(ValueError, KeyError, TypeError, AttributeError):
            values = json.loads(text)
            return cls(str(values["id"]), {place: str(id) for place, id in values["others"].items()})
        return cls()

    def text(self) -> bytes:
        about = "Accessio keeps AIPs in this place for as long as this file is in it."
        return json.dumps({"about": about, "id": self.id, "others": self.others}, indent=2).encode() + b"\n"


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

    def identity(self) -> Identity | None:
        """Returns the store's identity. None means that it is not set up, or that its kind keeps none."""
        return None

    def write_identity(self, identity: Identity) -> None:  # noqa: B027
        """Replaces the store's identity."""

    @abstractmethod
    def names(self) -> list[str]:
        """Returns the sorted names of all that should be an AIP in the store, sound or not."""

    @abstractmethod
    def files(self, name: str, wanted: Collection[str] | None = None) -> Iterator[BagFile]:
        """Yields an AIP's files as they are, the tag files first. It may leave out all but the `wanted`.

        Raises DamagedAip where the copy cannot be read any further, or CopyOffline.
        """

    @abstractmethod
    def faults(self, name: str, seal: str, auditor: Auditor) -> Iterator[Fault]:
        """Reads a whole AIP and yields where it differs from what was sealed, or raises CopyOffline."""

    @abstractmethod
    def take_copy(
        self, name: str, seal: str, size: int, source: "AipStore", on_file: Callable[[], None]
    ) -> None:
        """Writes a copy of about `size` bytes, or mends the one that is there, and keeps what it replaces.

        Raises DamagedAip if the source's is not sound. It is harmless to repeat after a kill.
        """

    @abstractmethod
    def delete(self, name: str) -> None:
        """Deletes an AIP for good, with all that was set aside of it, or raises NotDeleted.

        It is harmless to repeat.
        """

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
