"""Shortcuts and cloud stubs, which stand where a record seems to be."""

import re
from collections.abc import Callable, Iterator

from ingest.findings import Finding, finding
from ingest.rules.checks.inventory import Tree
from ingest.scan import Scan, Traits

FirstBytes = Callable[[int], bytes]
"""Reads the start of the file with this index."""

_LARGEST = 4 * 2**20
"""An alias of macOS can hold its target's icon in every size."""
_MOST_SECOND_READINGS = 20_000
"""Of files whose name says nothing. Those beyond keep their finding about the format."""
_GOOGLE = "gdoc gsheet gslides gdraw gform gmap gsite gscript gjam gtable gnote gvid glink"
_STUBS = {
    # By extension: the reason, and the greatest size. A larger file with such a name is something else.
    **dict.fromkeys(f"icloud {_GOOGLE}".split(), ("cloud", 4096)),
    **dict.fromkeys(("nextcloud", "owncloud", "cloud", "cloudf"), ("cloud", 1)),
    **dict.fromkeys(("paper", "papert"), ("cloud", 512)),  # Dropbox
    **dict.fromkeys(("webloc", "inetloc"), ("address", 4096)),
    "fileloc": ("shortcut", 4096),
}
_LINK_EXTENSIONS = ("lnk", "url", "website", "desktop", "alias")
_ENDINGS = tuple(f".{extension}" for extension in (*_STUBS, *_LINK_EXTENSIONS))
_LINK_FORMATS = ("x-fmt/428", "x-fmt/454")
_STARTS = {
    "shortcut": re.compile(
        rb"L\0\0\0\x01\x14\x02\0"  # Windows
        rb"|book\0\0\0\0mark"  # macOS
        rb"|XSym\n\d{4}\n|!<symlink>|IntxLNK\x01"  # Links as Samba, Cygwin and NTFS drivers store them
    ),
    "address": re.compile(
        rb"(?is)(?:\xef\xbb\xbf)?\s*(?:\[.*)?\[InternetShortcut\]"
        rb"|(?:#[^\n]*\n)*\[Desktop Entry\].*\nType=Link"
    ),
    "cloud": re.compile(rb"version https://git-lfs\.github\.com/spec/v1\r?\n"),
}


def placeholders(tree: Tree, scan: Scan, first_bytes: FirstBytes) -> Iterator[Finding]:
    """Yields a finding for each content file that only points to something else."""
    doubtful = set(filter(_is_doubtful, scan.distinct_traits)) if "formats" in scan.checks else set()
    readings = 0
    for path, index in tree.content_files():
        is_named = path.lower().endswith(_ENDINGS)
        if not is_named:
            if not (doubtful and scan.traits[index] in doubtful) or readings == _MOST_SECOND_READINGS:
                continue
            readings += 1
        size = tree.sizes[index]
        if size > _LARGEST or index in scan.faults:
            continue
        reason = _reason_by_name(path, size) or _reason_by_start(first_bytes(index))
        if reason:
            yield finding("file-placeholder", path, reason=reason)


def _is_doubtful(traits: Traits) -> bool:
    """Tells whether a file could be a placeholder under the name of its target."""
    return not traits.format or traits.extension_mismatch or traits.format.puid in _LINK_FORMATS


def _reason_by_name(path: str, size: int) -> str | None:
    reason, largest = _STUBS.get(path.rpartition(".")[2].lower(), (None, 0))
    return reason if size <= largest else None


def _reason_by_start(start: bytes) -> str | None:
    return next((reason for reason, pattern in _STARTS.items() if pattern.match(start[:2048])), None)
