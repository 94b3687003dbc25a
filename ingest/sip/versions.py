"""The five schema versions, and which of them a file is checked as."""

import re

VERSIONS = ("3.13.2", "4.0", "4.1", "5.0", "5.1")
"""Oldest first."""

FEDERAL_NAMESPACE = "http://bar.admin.ch/arelda/v3.13.2"
ECH_NAMESPACE = "http://bar.admin.ch/arelda/v4"
XSI_NAMESPACE = "http://www.w3.org/2001/XMLSchema-instance"

_NUMBER = re.compile(r"\d{1,9}(\.\d{1,9})*", re.ASCII)


def namespace_of(version: str) -> str:
    """Returns the XML namespace of a schema version."""
    return FEDERAL_NAMESPACE if version == "3.13.2" else ECH_NAMESPACE


def entry_schema(version: str) -> str:
    """Returns the name of the XSD in header/xsd/ that includes all the others."""
    return "arelda_v3.13.2.xsd" if version == "3.13.2" else "arelda.xsd"


def at_least(version: str, other: str) -> bool:
    """Tells whether `version` is `other` or a later one."""
    return VERSIONS.index(version) >= VERSIONS.index(other)


def versions_in(namespace: str) -> list[str]:
    """Returns the versions that use a namespace, oldest first."""
    return [version for version in VERSIONS if namespace_of(version) == namespace]


def version_to_apply(namespace: str, declared: str | None) -> str:
    """Returns the declared version, else the next higher one in the namespace, else its newest."""
    candidates = versions_in(namespace)
    number = _NUMBER.fullmatch((declared or "").strip())
    higher = [version for version in candidates if number and _parts(version) >= _parts(number[0])]
    return higher[0] if higher else candidates[-1]


def _parts(version: str) -> list[int]:
    parts = [int(part) for part in version.split(".")]
    return parts + [0] * (3 - len(parts))
