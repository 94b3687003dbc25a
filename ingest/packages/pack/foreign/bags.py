"""Reads the tag files of a BagIt bag (RFC 8493, and its drafts). Nothing is ever fetched."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from ingest.packages.aip.layout import SUMMARY, SUPPLEMENT
from ingest.packages.pack.foreign.contents import Contents, known_algorithm
from ingest.packages.pack.foreign.described import REASON, STATUS, UNCHECKED
from ingest.packages.pack.options import PackRefusal
from ingest.sip.faults import METADATA_PATH
from ingest.sip.model import Entity, Property

DECLARATION, PAYLOAD = "bagit.txt", "data/"
MANIFEST = re.compile(r"(tag)?manifest-([\w-]+)\.txt")

_LINE = re.compile(r"(\S+)[ \t]+\*?(.+)")
_ENCODED = re.compile("%(0A|0D|25)", re.IGNORECASE)
_FURTHER_INFO = re.compile(r"(?!bag-)[\w-]+-info\.txt")
_LONGEST_LINE = 2**16
_TECHNICAL = re.compile("payload-|bag-(size|count|software)|bagging-|bagit-|contact-", re.IGNORECASE)
_ABOUT_ACCESS = re.compile(
    "acc[eè]s|right|restri[ck]|confiden|classif|klassif|embargo|priva|sensitiv|secur|public|protect|closed"
    "|closure|schutz|sperr|zugang|zugriff|ffentlich|vertraulich|geheim|personendaten|personal",
    re.IGNORECASE,
)
_NOT_ABOUT_ACCESS = re.compile("accession|publication|copyright", re.IGNORECASE)


class BagInfo(NamedTuple):
    """What bag-info.txt says about the records."""

    entries: list[Property]

    @property
    def conditions(self) -> list[Property]:
        """The entries that speak of access. BagIt gives them no meaning, so they close everything."""
        return [each for each in self.entries if _ABOUT_ACCESS.search(_NOT_ABOUT_ACCESS.sub("", each.name))]

    def get(self, label: str) -> str:
        """Returns the value of the first entry with a label, or nothing."""
        return next((value for name, value in self.entries if name.lower() == label.lower()), "")

    def added_to(self, delivery: Entity) -> Entity:
        """Returns a packed delivery with these entries as properties, and closed if any is a condition."""
        at = delivery.names.index("ablieferndeStelle") + 1
        provenance, scheme = delivery.children
        if reason := "\n".join(": ".join(each) for each in self.conditions):
            closed = (
                replace(top, names=(STATUS, REASON, *top.names), values=(UNCHECKED, reason, *top.values))
                for top in scheme.children
            )
            scheme = replace(scheme, children=tuple(closed))
        return replace(
            delivery,
            names=(*delivery.names[:at], *["merkmal"] * len(self.entries), *delivery.names[at:]),
            values=(*delivery.values[:at], *self.entries, *delivery.values[at:]),
            children=(provenance, scheme),
        )


def read_bag(contents: Contents) -> BagInfo:
    """Notes all that a bag's manifests list, and returns its bag-info.txt. Raises PackRefusal."""
    paths = contents.numbers
    if "fetch.txt" in paths:
        raise PackRefusal("bag-fetch")
    if DECLARATION not in paths:
        raise PackRefusal("bag-part", path=DECLARATION)
    # Packed as plain files, either would lose its access conditions.
    if {SUMMARY, "data/metadata/units.jsonl"} <= paths.keys() or SUPPLEMENT in paths:
        raise PackRefusal("bag-aip")
    if sip := next((path for path in paths if path.endswith(f"/{METADATA_PATH}")), None):
        raise PackRefusal("bag-sip", path=sip)
    encoding = BagInfo(_entries(contents, DECLARATION, "utf-8")).get("Tag-File-Character-Encoding") or "utf-8"
    manifests = [found for path in paths if (found := MANIFEST.fullmatch(path)) and known_algorithm(found[2])]
    if all(found[1] for found in manifests):
        raise PackRefusal("bag-part", path="manifest-sha512.txt")
    for found in manifests:
        _read_manifest(contents, found[0], known_algorithm(found[2]), encoding)
    entries = _entries(contents, "bag-info.txt", encoding) if "bag-info.txt" in paths else []
    for path in (path for path in paths if _FURTHER_INFO.fullmatch(path)):
        with suppress(PackRefusal):  # It need not have the form of bag-info.txt.
            entries += _entries(contents, path, encoding)
    _require_oxum(contents, BagInfo(entries).get("Payload-Oxum"))
    return BagInfo([each for each in entries if each.value and not _TECHNICAL.match(each.name)])


def _read_manifest(contents: Contents, manifest: str, algorithm: str, encoding: str) -> None:
    for number, line in _lines(contents, manifest, encoding):
        if not (found := _LINE.fullmatch(line)):
            raise PackRefusal("bag-line", path=manifest, line=number)
        # Many programs leave a percent sign as it is, and some write Windows' separator.
        decoded = _ENCODED.sub(lambda code: chr(int(code[1], 16)), found[2])
        path = contents.find(decoded, found[2], decoded.replace("\\", "/"))
        if not (manifest.startswith("tag") or path.startswith(PAYLOAD)):
            raise PackRefusal("leads-out", path=found[2])
        contents.expect(path, [(algorithm, found[1])])


def _require_oxum(contents: Contents, oxum: str) -> None:
    """Notices a file that was lost together with its line in the manifest."""
    count = oxum.partition(".")[2]
    listed = sum(path.startswith(PAYLOAD) for path in contents.listed)
    if count.isdecimal() and len(count) < len(str(2**63)) and int(count) > listed:
        raise PackRefusal("bag-count", count=int(count), found=listed)


def _entries(contents: Contents, path: str, encoding: str) -> list[Property]:
    entries: list[Property] = []
    for number, line in _lines(contents, path, encoding):
        label, colon, value = line.partition(":")
        if line[0] in " \t" and entries:
            entries[-1] = Property(entries[-1].name, f"{entries[-1].value} {line.strip()}")
        elif colon:
            entries.append(Property(label.strip(), value.strip()))
        else:
            raise PackRefusal("bag-line", path=path, line=number)
    return entries


def _lines(contents: Contents, path: str, encoding: str) -> Iterator[tuple[int, str]]:
    """Yields the lines of a tag file that hold anything, each with its number."""
    try:
        codec = "utf-8-sig" if codecs.lookup(encoding).name == "utf-8" else encoding
        with io.TextIOWrapper(contents.container.open(contents.numbers[path]), codec) as stream:
            lines = enumerate(iter(lambda: stream.readline(_LONGEST_LINE), ""), 1)
            yield from ((number, line.rstrip("\n")) for number, line in lines if line.strip())
    except (LookupError, UnicodeError):
        raise PackRefusal("bag-encoding", path=path, encoding=encoding) from None
