"""Previews of archived files."""

import hashlib
from collections.abc import Iterator
from functools import partial
from http import HTTPStatus

from django.utils.translation import gettext as _

from ingest.container.base import CHUNK_BYTES
from ingest.packages.aip.layout import PRIMARY
from ingest.packages.aip.manifest import stays_inside
from ingest.scan.previews import Preview
from portal.accounts.models import User
from portal.core.errors import Refused
from portal.holdings.models import Aip, ArchivedUnit, UnitFile
from portal.holdings.services.fixity import request_audit
from portal.holdings.services.ledger import require_known
from portal.storage.folder_store import main_store
from portal.submissions.services.previews import page_of, record_viewing


def file_of(unit: ArchivedUnit, position: int) -> UnitFile:
    """Returns one of a unit's own files. They count from 1."""
    if not 1 <= position <= len(unit.files):
        raise Refused(_("The unit has no such file."), HTTPStatus.NOT_FOUND)
    return unit.own_files[position - 1]


def preview(unit: ArchivedUnit, user: User, file: UnitFile, page: int) -> Preview:
    """Returns a page of a file. Opening one that is restricted is recorded."""
    require_known([unit.fonds])
    shown = page_of(_verified(unit, file), file.place, "", file.size, page)
    if unit.restrictions:
        record_viewing(unit.submission, user, f"{unit.code} {file.name}")
    return shown


def _verified(unit: ArchivedUnit, file: UnitFile) -> Iterator[bytes]:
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
