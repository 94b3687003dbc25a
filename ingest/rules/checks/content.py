"""What the scan found in the files themselves, and what metadata.xml says about their converted copies."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ingest.findings import Finding, finding
from ingest.rules.checks.inventory import Inventory, Tree, parent_of
from ingest.rules.pdfa import cause_of, not_tolerated
from ingest.rules.profiles import Profile
from ingest.rules.report import FormatCount
from ingest.rules.texts import FINDINGS, PHRASES
from ingest.scan import Format, Scan, Traits
from ingest.sip.bundles import bundle_format
from ingest.sip.conversions import CONVERTED_FROM, CONVERTIBLE, NOT_CONVERTED, is_among
from ingest.sip.layout import with_ancestors

_ZIP = "x-fmt/263"
_CAUSE_ORDER = list(PHRASES["cause"])
_NOT_ARCHIVAL = ("format-not-accepted", "format-unknown")
_ADVICE = (*_NOT_ARCHIVAL, "extension-mismatch", "file-empty")
"""These ask for another format or name, which helps only where the file is a record by itself."""
_HEURISTICS = ("Heuristics.", "BC.Heuristics.")
"""How clamd's names start where it suspects a file without knowing it as malware."""

_WITH_COPIES = {extension for extension, kind in CONVERTIBLE.items() if kind != "container"}


def damage_and_viruses(files: Iterable[tuple[str, int]], scan: Scan) -> Iterator[Finding]:
    """Yields the faults of every file in the container, since even a system file stays with the package."""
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
    """Yields a finding for each check that came to no result, unless another finding gives the cause."""
    for check in scanned.unchecked:
        is_unidentified = check == "format-validity" and "formats" in scanned.unchecked
        if not (is_unidentified or (check == "encryption" and scanned.problem)):
            yield finding("file-unchecked", path, reason=check)


def content_files(tree: Tree, scan: Scan, profile: Profile) -> Iterator[Finding]:
    """Yields the findings about the records' formats. An empty or encrypted file has none worth judging."""
    identified, traits = "formats" in scan.checks, scan.traits
    verdicts = {each: list(_verdict(each, identified, profile)) for each in scan.distinct_traits}
    for path, index in tree.content_files():
        size = tree.sizes[index]
        found = verdicts[traits[index]] if size else [finding("file-empty")]
        if found and index not in scan.faults:
            yield from _at(path, found)
        if size > profile.max_tiff_bytes and any(key.startswith("tiff") for key, _ in traits[index].features):
            yield finding(
                "format-policy", path, reason="size", bytes=size, maximum_bytes=profile.max_tiff_bytes
            )


def without_advice_about(placeholders: Iterable[Finding], findings: Iterable[Finding]) -> Iterator[Finding]:
    """Yields the findings, but for those that take a placeholder for a record."""
    paths = {each.path for each in placeholders}
    return (each for each in findings if each.path not in paths or each.code not in _ADVICE)


def bundles_as_one(findings: Iterable[Finding], tree: Tree) -> Iterator[Finding]:
    """Yields the findings, with one about a Mac bundle's format in place of those about its parts."""
    formats = {folder: name for folder in tree.folders if (name := _bundle_format(folder, tree))}
    reported = set()
    for found in findings:
        above = formats and found.code in _ADVICE and with_ancestors({parent_of(found.path or "")})
        bundle = min(formats.keys() & above, key=len, default=None) if above else None
        if not bundle:
            yield found
        elif found.code in _NOT_ARCHIVAL and bundle not in reported:
            reported.add(bundle)
            yield finding("format-not-accepted", bundle, reason="bundle", format=formats[bundle])


def _bundle_format(folder: str, tree: Tree) -> str | None:
    return bundle_format(
        folder, lambda part: f"{folder}/{part}" in tree.files or f"{folder}/{part}" in tree.folders
    )


def _at(path: str, found: list[Finding]) -> Iterator[Finding]:
    """Places the findings at a file. A SIARD file that is a mere ZIP is told why, once."""
    if path.lower().endswith(".siard") and any(each.params.get("puid") == _ZIP for each in found):
        found = [each for each in found if "puid" not in each.params]
        found = found or [finding("format-not-accepted", reason="siard", format="ZIP", puid=_ZIP)]
    return (Finding(each.code, path, params=each.params) for each in found)


def _verdict(scanned: Traits, identified: bool, profile: Profile) -> Iterator[Finding]:
    """Yields the findings that every file with these traits gets. They have no path yet."""
    if scanned.encryption:
        requirement = "A_2.6-1" if scanned.encryption == "pdf-restricted" else "A_2.6-2"
        yield finding("file-encrypted", reason=scanned.encryption, requirement=requirement)
    elif identified and "formats" not in scanned.unchecked:
        if not (scanned.problem and (scanned.problem.is_damage or not scanned.format)):
            yield from _format(scanned, profile)
        yield from _validity(scanned, profile)


def _format(scanned: Traits, profile: Profile) -> Iterator[Finding]:
    found = scanned.format
    if not found:
        yield finding("format-unknown")
        return
    if found.puid not in profile.formats:
        yield finding("format-not-accepted", format=_label(found), puid=found.puid)
    if scanned.extension_mismatch:
        yield finding("extension-mismatch", format=_label(found), puid=found.puid)


def _validity(scanned: Traits, profile: Profile) -> Iterator[Finding]:
    if problem := scanned.problem:
        code = "file-damaged" if problem.is_damage else "format-invalid"
        yield finding(
            code, reason=problem.cause, causes=[problem.cause], format=problem.format, detail=problem.detail
        )
    elif scanned.format and (violations := not_tolerated(scanned.violations, profile.tolerated_pdfa_rules)):
        violations.sort(key=lambda violation: _CAUSE_ORDER.index(cause_of(violation)))
        causes = list(dict.fromkeys(map(cause_of, violations)))
        name = f"PDF/A-{scanned.format.version}"
        yield finding(
            "format-invalid",
            reason=causes[0],
            causes=causes,
            format=name,
            violations=violations,
            detail=", ".join(violations),
        )
    elif refused := [(key, value) for key, value in scanned.features if value not in profile.policy[key]]:
        yield finding(
            "format-policy", reason=refused[0][0], features=[f"{key} {value}" for key, value in refused]
        )


def format_statistics(tree: Tree, scan: Scan, profile: Profile) -> list[FormatCount]:
    """Counts the records by format, the most frequent first."""
    if "formats" not in scan.checks:
        return []
    sizes_by_traits: defaultdict[Traits, list[int]] = defaultdict(list)
    for _, index in tree.content_files():
        sizes_by_traits[scan.traits[index]].append(tree.sizes[index])
    by_format: defaultdict[Format | None, dict[Traits, list[int]]] = defaultdict(dict)
    for traits, sizes in sizes_by_traits.items():
        by_format[traits.format][traits] = sizes
    counts = [
        FormatCount(
            puid=found.puid if found else None,
            name=_label(found) if found else "",
            files=sum(map(len, sizes.values())),
            bytes=sum(map(sum, sizes.values())),
            accepted=bool(found and found.puid in profile.formats),
            validated=sum(len(each) for traits, each in sizes.items() if traits.validator),
            validator=", ".join(sorted({traits.validator for traits in sizes} - {""})),
        )
        for found, sizes in by_format.items()
    ]
    return sorted(counts, key=lambda entry: (-entry.files, entry.puid or ""))


def _label(found: Format) -> str:
    return found.name if found.version in found.name else f"{found.name} {found.version}"


def with_copies_noted(
    findings: Iterable[Finding], tree: Tree, inventory: Inventory, scan: Scan, profile: Profile
) -> Iterator[Finding]:
    """Yields the findings about formats, with a note instead for each original that has a sound copy.

    A failed conversion gets a finding of its own.
    """
    marked = [(index, file) for index, file in enumerate(inventory.listed) if file and file.properties]
    copies = {
        value: file
        for index, file in marked
        for name, value in file.properties
        if name == CONVERTED_FROM and _is_sound(scan.traits[index], profile)
    }
    for found in findings:
        # A Mac bundle is refused as a folder.
        is_refused = copies and found.code == "format-not-accepted" and found.path in tree.files
        can_have_copy = is_refused and is_among(_WITH_COPIES, found.path or "", str(found.params["format"]))
        original = inventory.listed[tree.files[found.path or ""]] if can_have_copy else None
        if original and (copy := copies.get(original.id)):
            yield Finding("original-with-copy", found.path, params={**found.params, "other": copy.path})
        else:
            yield found
    for _, file in marked:
        reason = dict(file.properties).get(NOT_CONVERTED)
        if reason in FINDINGS["conversion-failed"].reason and file.id not in copies:
            yield finding("conversion-failed", file.path, reason=reason)


def _is_sound(copy: Traits, profile: Profile) -> bool:
    found = copy.format
    is_archival = found and found.puid in profile.formats and found.mime in ("application/pdf", "image/png")
    return bool(is_archival and not (copy.problem or copy.violations or copy.encryption))
