"""What could not be read inside the files, and which of them have the same bytes."""

from collections.abc import Iterator

from ingest.findings import Finding, finding
from ingest.rules.checks.inventory import Tree
from ingest.scan import Scan

_NAMED = 10


def unread_files(tree: Tree, scan: Scan) -> Iterator[Finding]:
    """Yields a finding for each file whose text is not known, so that none is taken for clean."""
    if not any(each.contents.unread or each.contents.scan_count for each in scan.distinct_traits):
        return
    for path, index in tree.content_files():
        contents = scan.traits[index].contents
        if contents.unread:
            yield finding("text-unread", path, reason=contents.unread)
        if contents.scan_pages == (1,):
            yield Finding("text-missing", path)
        elif contents.scan_count:
            pages = list(map(str, contents.scan_pages))
            yield finding("text-missing", path, reason="pages", count=contents.scan_count, pages=pages)


def duplicates(tree: Tree, scan: Scan) -> Iterator[Finding]:
    """Yields a finding for each group of records with the same bytes."""
    groups = {index: group for group in scan.groups_of_equals() for index in group}
    paths: dict[int, list[str]] = {}
    for path, index in tree.content_files() if groups else ():
        if index in groups and tree.sizes[index]:
            paths.setdefault(groups[index][0], []).append(path)
    for first, *others in map(sorted, paths.values()):
        if others:
            named = others[:_NAMED] + ["…"] * (len(others) > _NAMED)
            yield finding("file-duplicate", first, count=len(others) + 1, others=named)
