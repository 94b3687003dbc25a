"""What metadata.xml says about copies in archival formats."""

from collections.abc import Iterable, Iterator

from ingest.findings import Finding, finding
from ingest.rules.checks.inventory import Inventory
from ingest.rules.checks.tree import Tree
from ingest.rules.profiles import Profile
from ingest.rules.texts import FINDINGS
from ingest.scan import Scan, Traits
from ingest.sip.copies import CONVERTED_FROM, CONVERTIBLE, NOT_CONVERTED, is_among

_WITH_COPIES = {extension for extension, kind in CONVERTIBLE.items() if kind != "container"}


def explained(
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
