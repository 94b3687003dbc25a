"""What the scan found in the files themselves."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ingest.findings import Finding, finding
from ingest.rules.checks.tree import Tree
from ingest.rules.profiles import Profile
from ingest.rules.report import FormatCount
from ingest.scan import Format, Scan, Traits

_MOST_VIOLATIONS = 5
_HEURISTICS = ("Heuristics.", "BC.Heuristics.")
"""How clamd's names start where it suspects a file without knowing it as malware."""


def damage_and_viruses(files: Iterable[tuple[str, int]], scan: Scan) -> Iterator[Finding]:
    """For every file of the container: even a system file stays with the package."""
    if not scan.faults and not any(traits.virus or traits.unchecked for traits in scan.distinct_traits):
        return
    for path, index in files:
        if index in scan.faults:
            yield replace(scan.faults[index], path=path)
        scanned = scan.traits[index]
        if scanned.virus:
            code = "virus-suspected" if scanned.virus.startswith(_HEURISTICS) else "virus-found"
            yield finding(code, path, signature=scanned.virus)
        if scanned.unchecked:
            yield from _unchecked(path, scanned)


def _unchecked(path: str, scanned: Traits) -> Iterator[Finding]:
    """Validity cannot be judged without the format, and that is one cause."""
    for check in scanned.unchecked:
        if check != "format-validity" or "formats" not in scanned.unchecked:
            yield finding("file-unchecked", path, reason=check)


def content_files(tree: Tree, scan: Scan, profile: Profile) -> Iterator[Finding]:
    """An empty or encrypted file has no format worth judging."""
    identified, traits = "formats" in scan.checks, scan.traits
    verdicts = {each: list(_verdict(each, identified, profile)) for each in scan.distinct_traits}
    for path, index in tree.content_files():
        found = verdicts[traits[index]] if tree.sizes[index] else [finding("file-empty")]
        if found and index not in scan.faults:
            yield from (Finding(each.code, path, params=each.params) for each in found)


def _verdict(scanned: Traits, identified: bool, profile: Profile) -> Iterator[Finding]:
    """On any file with these traits, and so without a path."""
    if scanned.encryption:
        requirement = "A_2.6-1" if scanned.encryption == "pdf-restricted" else "A_2.6-2"
        yield finding("file-encrypted", reason=scanned.encryption, requirement=requirement)
    elif identified and "formats" not in scanned.unchecked:
        yield from _format(scanned, profile)


def _format(scanned: Traits, profile: Profile) -> Iterator[Finding]:
    found = scanned.format
    if not found:
        yield finding("format-unknown")
        return
    if found.puid not in profile.formats:
        yield finding("format-not-accepted", format=_label(found), puid=found.puid)
    if scanned.extension_mismatch:
        yield finding("extension-mismatch", format=_label(found), puid=found.puid)
    if scanned.violations:
        violations = list(scanned.violations[:_MOST_VIOLATIONS])
        yield finding("format-invalid", format=_label(found), violations=violations)


def format_statistics(tree: Tree, scan: Scan, profile: Profile) -> list[FormatCount]:
    if "formats" not in scan.checks:
        return []
    traits = scan.traits
    sizes_by_format: defaultdict[Format | None, list[int]] = defaultdict(list)
    for _, index in tree.content_files():
        sizes_by_format[traits[index].format].append(tree.sizes[index])
    counts = [
        FormatCount(found.puid, _label(found), len(sizes), sum(sizes), found.puid in profile.formats)
        if found
        else FormatCount(None, "", len(sizes), sum(sizes), accepted=False)
        for found, sizes in sizes_by_format.items()
    ]
    return sorted(counts, key=lambda entry: (-entry.files, entry.puid or ""))


def _label(found: Format) -> str:
    return found.name if found.version in found.name else f"{found.name} {found.version}"
