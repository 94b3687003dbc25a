"""What the root element says: whether this is a SIP, and of which version."""

from dataclasses import dataclass

from ingest.limits import Limits
from ingest.sip.encoding import OpenStream
from ingest.sip.faults import not_a_sip
from ingest.sip.parsing import Attributes, Parser, split_tag
from ingest.sip.versions import XSI_NAMESPACE, version_to_apply, versions_in

_OTHER_ROOTS = {
    "mets": "METS",
    "ead": "EAD",
    "archivalDescription": "xIsadg",
    "premis": "PREMIS",
    "html": "HTML",
}
_OTHER_PACKAGES = {"paketAIP": "AIP", "paketDIP": "DIP"}


@dataclass(frozen=True, slots=True)
class Prolog:
    """What the root's start tag says."""

    version: str
    """The schema version to apply."""
    declared_version: str | None
    schema_location: str | None
    root_offset: int
    """In the UTF-8 form of the file."""


def read_prolog(open_stream: OpenStream, limits: Limits) -> Prolog:
    """Reads no further than the root's start tag."""
    try:
        _RootFinder(limits).parse(open_stream)
    except _RootFound as found:
        return found.prolog
    raise AssertionError("expat accepts no document without a root")


def xsi_attribute(attributes: Attributes, name: str) -> str | None:
    """Returns the value of an attribute such as `xsi:type`, whatever its prefix."""
    wanted = (XSI_NAMESPACE, name)
    return next((value for key, value in attributes.items() if split_tag(key)[:2] == wanted), None)


def cited_type(attributes: Attributes) -> str | None:
    """Returns the local name in `xsi:type`."""
    cited = xsi_attribute(attributes, "type")
    return cited.strip().rpartition(":")[2] if cited else None


class _RootFound(Exception):
    def __init__(self, prolog: Prolog) -> None:
        self.prolog = prolog


class _RootFinder(Parser):
    def start(self, tag: str, attributes: Attributes) -> None:
        namespace, name, _ = split_tag(tag)
        line = self.expat.CurrentLineNumber
        if name == "siardArchive":
            raise not_a_sip("siard", "SIARD", line)
        if name != "paket":
            raise not_a_sip("root", _OTHER_ROOTS.get(name, f"<{name}>"), line)
        if not versions_in(namespace):
            raise not_a_sip("namespace", namespace, line)
        if other := _OTHER_PACKAGES.get(cited_type(attributes) or ""):
            raise not_a_sip("type", other, line)
        declared = attributes.get("schemaVersion")
        location = xsi_attribute(attributes, "schemaLocation")
        version = version_to_apply(namespace, declared)
        raise _RootFound(Prolog(version, declared, location, self.expat.CurrentByteIndex))
