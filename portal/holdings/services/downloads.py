"""AIPs, DIPs and previews on their way out. Each download enters the history of its submissions."""

import hashlib
import logging
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from http import HTTPStatus
from itertools import chain
from typing import TypeVar
from uuid import UUID

from django.http import FileResponse, HttpResponseBase, StreamingHttpResponse
from django.utils.translation import gettext as _

from ingest.container.base import CHUNK_BYTES
from ingest.packages.aip import Auditor
from ingest.packages.aip.bags.fixity import verified
from ingest.packages.aip.bags.manifest import DamagedAip, stays_inside
from ingest.packages.aip.bags.streams import BagFile, zip_chunks
from ingest.packages.aip.layout import PRIMARY
from ingest.scan.previews import Preview
from portal.accounts.models import LAST_UNIT, LogKind, Place, User
from portal.accounts.services.admin_log import log_entry
from portal.core.downloads import as_attachment
from portal.core.errors import NotReady, Refused
from portal.holdings.access import require_readable
from portal.holdings.inventory import copies_of, removal_of
from portal.holdings.models import (
    SUPPLEMENT,
    Aip,
    ArchivedUnit,
    Dip,
    DipState,
    Ledger,
    LedgerEntry,
    RemovalState,
    UnitFile,
)
from portal.holdings.queries import with_codes, with_numbers
from portal.holdings.services import dips
from portal.holdings.services.fixity import request_audit
from portal.holdings.services.ledger import holding_still, require_known
from portal.holdings.services.states import fonds_of
from portal.holdings.services.stores import using
from portal.storage.dips import open_zip
from portal.storage.folder_store import ledger_files, main_store
from portal.storage.replicas import replicas
from portal.storage.stores import AipStore, CopyOffline, StoreDown
from portal.submissions.services.recording import record_consultation, record_viewing
from portal.units.previews import page_of

log = logging.getLogger(__name__)

T = TypeVar("T")

# What can be read in a few seconds.
READ_FIRST_BYTES = 256 * 2**20
READ_FIRST_FILES = 10_000


def aip_as_zip(aip: Aip, user: User, as_it_is: bool = False, with_ledger: bool = False) -> HttpResponseBase:
    """Returns a sound copy of an AIP. Without one it refuses, unless the damaged one is wanted `as_it_is`.

    With the ledger of its fonds beside it, the unpacked ZIP is a store from which `accessio dip` can work.
    """
    with holding_still([fonds := fonds_of(aip.submission)]):
        head = Ledger.objects.get(pk=fonds).head
        rows = LedgerEntry.objects.filter(fonds=fonds).exclude(bag=aip.pk) if with_ledger else ()
        entries = [row.entry for row in rows]
    if (removal := removal_of(aip.pk)) and removal.state != RemovalState.REQUESTED:
        raise Refused(_("This AIP has been removed from the holdings. Bring it back first."), HTTPStatus.GONE)
    name, files = f"{aip.pk}.zip", _sound_files(aip)
    if files is None:
        if not main_store().folder_of(aip.pk).is_dir():
            raise Refused(_("This AIP is missing from the store."), HTTPStatus.GONE)
        if not as_it_is:
            raise Refused(
                _(
                    "No sound copy of this AIP can be reached. You can download it as it is, "
                    "marked as damaged."
                )
            )
        name, files = f"{aip.pk}-DAMAGED.zip", main_store().files(str(aip.pk))
    if _may_hold_closed(aip) or entries:  # The ledger tells of the whole fonds.
        log_entry(
            LogKind.CLOSED_FETCHED, user, aip.kept_code or aip.unit_code, _places_in(aip), aip=str(aip.pk)
        )
    folders = chain([(str(aip.pk), files)], ledger_files(head, entries) if with_ledger else ())
    response = StreamingHttpResponse(zip_chunks(folders), content_type="application/zip")
    return attachment(response, user, "aip", name, [aip.submission])


def _places_in(aip: Aip) -> list[Place]:
    dossiers = with_codes([aip.unit_code]) if aip.scope == "dossier" else []
    return [unit.place for unit in dossiers] or [(str(aip.submission), 1, LAST_UNIT)]


def _may_hold_closed(aip: Aip) -> bool:
    """Every AIP has the whole delivery's metadata.xml, so any closed unit of that counts."""
    return any(top.restrictions for top in with_numbers([(aip.submission, 1)])) or aip.scope == SUPPLEMENT


def _sound_files(aip: Aip) -> Iterator[BagFile] | None:
    """Returns the files of the first copy that is not known to be damaged.

    A small one is read through first.
    """
    is_small = aip.byte_count <= READ_FIRST_BYTES and aip.file_count <= READ_FIRST_FILES
    for store, copy in zip([main_store(), *replicas()], copies_of(aip), strict=True):
        if copy.state == "damaged" and not is_small:
            continue
        with suppress(StoreDown, CopyOffline, DamagedAip), using(store):
            if not (is_small and next(store.faults(str(aip.pk), aip.seal, Auditor()), None)) and next(
                store.files(str(aip.pk)), None
            ):
                return _verified_on_the_way(aip, store)
            if copy.state in ("intact", "unaudited"):
                request_audit(aip)
    return None


def _verified_on_the_way(aip: Aip, store: AipStore) -> Iterator[BagFile]:
    """Yields a copy's files. Damage breaks the download off, which is better than one that looks whole."""

    def auditing(items: Iterable[T]) -> Iterator[T]:
        try:
            yield from items
        except DamagedAip:
            request_audit(aip)
            raise

    for file in auditing(verified(store.files(str(aip.pk)), str(aip.pk), aip.seal)):
        yield file._replace(chunks=auditing(file.chunks))


def dip_as_zip(dip: Dip, user: User) -> HttpResponseBase:
    """Returns the ZIP of a DIP. Raises NotReady while it is being built."""
    if dip.view_only:
        raise Refused(_("This order is for viewing only, and has no ZIP."))
    if dip.state == DipState.WAITING:
        raise Refused(_("This order waits for an archivist’s approval."))
    if dip.state == DipState.BUILDING:
        raise NotReady
    if dip.state == DipState.FAILED:
        raise Refused(_("This DIP could not be built."))
    dips.require_fetchable(dip)
    if (stream := open_zip(dip.pk)) is None:
        raise Refused(_("This DIP has been deleted. Order it again."), HTTPStatus.GONE)
    if dip.confirmation:
        dips.log_order(LogKind.CLOSED_FETCHED, user, dip)
    response = FileResponse(stream, content_type="application/zip")
    return attachment(response, user, "dip", dip.file_name, {unit["submission"] for unit in dip.units})


def attachment(
    response: HttpResponseBase, user: User, what: str, name: str, submissions: Iterable[UUID | str | None]
) -> HttpResponseBase:
    """Names a response as a file, and notes in the submissions' histories who fetched it."""
    log.info("User %s downloads the %s %s", user.pk, what.upper(), name)
    record_consultation(filter(None, submissions), user, what, name)
    return as_attachment(response, name)


def file_of(unit: ArchivedUnit, position: int) -> UnitFile:
    """Returns one of a unit's own files. They count from 1."""
    if not 1 <= position <= len(unit.files):
        raise Refused(_("The unit has no such file."), HTTPStatus.NOT_FOUND)
    return unit.own_files[position - 1]


def preview(unit: ArchivedUnit, user: User, file: UnitFile, page: int) -> Preview:
    """Returns a page of a file. Opening one that is restricted is recorded."""
    require_readable(user, unit)
    require_known([unit.fonds])
    shown = page_of(verified_chunks(unit, file), file.place, "", file.size, page)
    if unit.restrictions:
        record_viewing(unit.submission, user, f"{unit.code} {file.name}")
        log_entry(LogKind.CLOSED_FETCHED, user, unit.code, [unit.place], page=page)
    return shown


def verified_chunks(unit: ArchivedUnit, file: UnitFile) -> Iterator[bytes]:
    """Yields an archived file's bytes, and refuses at their end unless they are those that were archived."""
    digest = hashlib.sha512()
    if file.place.startswith(PRIMARY) and stays_inside(file.place):
        try:
            with main_store().read(unit.aip, file.place) as stream:
                for chunk in iter(partial(stream.read, CHUNK_BYTES), b""):
                    digest.update(chunk)
                    yield chunk
        except OSError:
            digest.update(b"unreadable")
    if not (file.digest and digest.hexdigest().startswith(file.digest)):
        request_audit(Aip.bags.get(pk=unit.aip))
        raise Refused(
            _("This file is not as it was archived. Its AIP is being audited, so try again shortly.")
        )
