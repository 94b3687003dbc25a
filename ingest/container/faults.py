"""The findings of this package, with their parameters.

None has a `path`, because the top folder is not known here. `entry` is the name as stored.
"""

from typing import Literal

from ingest.errors import PackageError
from ingest.findings import Finding, Parameter, finding

Unreadable = Literal[
    "empty",  # a file of zero bytes
    "cut-off",  # starts as a ZIP, but its end is missing
    "split",  # one part of a split ZIP
    "damaged",  # a ZIP whose directory makes no sense
    "no-zip64",  # over 4 GB, with offsets that have wrapped round, as macOS writes it
    "bare-xml",  # an XML file on its own
    "other-format",  # `format` is its name in any language: 7z, RAR, tar, gzip, PDF, EXE...
    "not-zip",  # nothing that we recognise
]

Unsafe = Literal[
    "parent",  # `..` in the path
    "absolute",  # starts with a slash or a drive letter
    "name",  # no name, or one that holds NUL
    "link",  # a symbolic link
    "special",  # a device, pipe or socket, or a folder entry that holds data
    "duplicate",  # the same name as an earlier file, which is kept
    "file-and-folder",  # a file with the name of a folder, which is kept
    "overlap",  # its bytes reach into another entry or the directory
    "local-header",  # its own header contradicts the directory; found only when it is read
]

Damage = Literal[
    "crc",  # the bytes do not have the CRC that the ZIP records
    "size",  # more or fewer bytes than the ZIP records
    "no-zip64",  # more bytes than it records, and perhaps 4 GB more
    "damaged",  # the compressed data, or the header before it, makes no sense
    "method",  # `method` names a compression that we do not read: PPMd, Zstandard...
]


def unreadable_container(reason: Unreadable, **params: Parameter) -> PackageError:
    """Returns the error for a file that cannot be opened as a ZIP."""
    return PackageError(Finding("container-unreadable", params={"reason": reason, **params}))


def encrypted_container() -> PackageError:
    """Returns the error for a ZIP with an encrypted member."""
    return PackageError(finding("container-encrypted"))


def limit_exceeded(limit: str, maximum: int) -> PackageError:
    """Returns the error for a package that is past a limit. `limit` is the name of a field of `Limits`."""
    return PackageError(finding("limit-exceeded", limit=limit, maximum=maximum))


def unsafe_entry(entry: str, reason: Unsafe) -> Finding:
    """Returns the finding for an entry that is left out because it could do harm if unpacked."""
    return finding("container-unsafe-entry", reason=reason, entry=entry)


def unreadable_file(entry: str, reason: Damage, **params: Parameter) -> PackageError:
    """Returns the error for one member whose bytes cannot be read."""
    return PackageError(Finding("file-unreadable", params={"reason": reason, "entry": entry, **params}))
