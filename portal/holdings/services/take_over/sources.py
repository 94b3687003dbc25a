"""What kind of package a row names, how it is known again, and how it becomes a submission."""

import hashlib
from typing import NamedTuple, Self
from uuid import uuid4

from django.db import transaction
from django.utils import timezone

from ingest.container import Container, open_container
from ingest.container.names import storable
from ingest.errors import InputError, PackageError
from ingest.limits import Limits
from ingest.packages.pack import PackOptions, pack
from ingest.packages.pack.foreign.package import foreign_package
from ingest.sip.checksums import digest_of
from ingest.sip.faults import METADATA_PATH
from ingest.sip.layout import find_layout
from portal.accounts.models import User
from portal.holdings.services.take_over.listing import Row
from portal.storage import uploads
from portal.storage.disk import sha256_of
from portal.submissions.models import Submission
from portal.submissions.queries.versions import Origin
from portal.submissions.services.multipart import require_room_for, require_within_limit
from portal.submissions.services.packing import record_packing, schema_version_for
from portal.submissions.services.receiving import Intent, register, zip_of


class Source(NamedTuple):
    """A package on this machine, as far as it is known without reading its records."""

    is_sip: bool
    size: int
    descriptions: frozenset[str]
    """The SHA-512 of its metadata.xml, mets.xml or tag files, which hold the checksums of all else."""
    stamp: str
    """Changes when one of its files is replaced."""

    @classmethod
    def of(cls, row: Row) -> Self:
        """Looks at a package. Raises InputError if it is none, or cannot be read."""
        with open_container(row.path, limits := Limits.from_environment()) as container:
            package = foreign_package(container)
            if package:
                numbers = [package.contents.numbers[path] for path in package.evidence.values()]
            else:
                numbers = [_metadata_in(container, limits)]
            digests = frozenset(digest_of(container.chunks(number), "SHA-512") for number in numbers)
            files = [
                (path, container.sizes[at], container.modified(at)) for at, path in enumerate(container.paths)
            ]
            return cls(
                not package, sum(container.sizes), digests, _digest([files, row.path.stat().st_mtime_ns])
            )

    @property
    def identity(self) -> str:
        """The same for the same package, wherever it lies."""
        return _digest(sorted(self.descriptions))


def _metadata_in(container: Container, limits: Limits) -> int:
    try:
        return find_layout(container, limits).files[METADATA_PATH]
    except PackageError as error:
        if error.finding.code == "metadata-missing":
            raise InputError("This is no eCH-0160 package, no bag and no Matterhorn package.") from None
        raise


def _digest(values: object) -> str:
    return hashlib.sha256(ascii(values).encode()).hexdigest()


def submit(row: Row, source: Source, user: User, previous: Submission | None) -> Submission:
    """Submits a SIP as it is, and any other package as the SIP that is made of it. Raises InputError."""
    office, packed = row.organisation, None
    require_room_for(source.size)
    with uploads.derived_package(uuid4()) as target:
        if source.is_sip:
            name = zip_of(row.path, target)
        else:
            options = PackOptions(
                office.name,
                reference=row.code,
                schema_version=schema_version_for(office),
                language=user.mail_language,
                day=timezone.localdate(),
                estimated_end_margin=office.profile().estimated_end_margin,
            )
            name, packed = f"{options.top_folder}.zip", pack(row.path, target, options)
        require_within_limit(uploads.size_of(target))
        intent = Intent(name[-255:], False, previous, office.pk, is_unattended=True, is_taken_over=True)
        sha256 = sha256_of(target)
        with transaction.atomic():
            submission = register(user, intent, target, sha256, f"{source.identity} {source.stamp}")
            if packed:  # The package itself is no submission, so the event has all that is known of it.
                origin = Origin(storable(row.path.name), source.size, "", submission.created_at, user, [])
                record_packing(submission, user, packed, original="", origin=origin.as_json())
    return submission
