"""Adds copies in archival formats to a repair's plan."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from ingest.packages.convert.converter import converted
from ingest.packages.convert.model import Original, WorkFile
from ingest.packages.repair.changes import Change
from ingest.packages.repair.planning import RepairPlan
from ingest.packages.repair.tree import TreeEntry
from ingest.packages.sip.naming import NameNode, assign_names
from ingest.progress import Progress
from ingest.sip.checksums import digest_of
from ingest.sip.conversions import already_converted, extension_of, reference_to
from ingest.sip.model import ListedFile


@contextmanager
def with_copies(plan: RepairPlan, progress: Progress) -> Iterator[dict[str, WorkFile]]:
    """Converts a package's files and lists what is made. Gives those files by their path in the new ZIP."""
    content, container = plan.root.trail("content")[0], plan.container
    referenced = {link.file_id for unit in plan.metadata.package.walk() for link in unit.references}
    wanted = referenced - already_converted(plan.metadata.files)
    chosen = {
        entry: Original(
            _full_name(listed), container.sizes[entry.index], partial(container.chunks, entry.index)
        )
        for entry in content.walk()
        if entry.index is not None and (listed := _listing(entry))
        if listed.id in wanted
    }
    with converted(list(chosen.values()), progress) as outcomes:
        additions = _CopyLister(plan, dict(zip(chosen, outcomes, strict=True)))
        additions.add_below(content, f"{plan.top_folder}/content")
        yield additions.files


class _CopyLister:
    def __init__(self, plan: RepairPlan, outcomes: dict[TreeEntry, WorkFile]) -> None:
        self.files: dict[str, WorkFile] = {}
        self._plan, self._outcomes = plan, outcomes
        self._ids = plan.new_ids("copy")

    def add_below(self, folder: TreeEntry, path: str) -> None:
        originals = [entry for entry in folder.below() if entry in self._outcomes]
        made = {
            file: NameNode(file.name) for each in originals for _, file in self._outcomes[each].descendants()
        }
        known = {self._outcomes[each]: NameNode(each.new_name) for each in originals} | made
        for origin, file in (pair for each in originals for pair in self._outcomes[each].descendants()):
            made[file].name_after(known[origin], origin.name)
        nodes = [*(NameNode(entry.new_name, fixed=True) for entry in folder.below()), *made.values()]
        siblings = NameNode("", {str(number): node for number, node in enumerate(nodes)})
        if made:
            assign_names(siblings, len(path), self._plan.longest_name)
        for original in originals:
            self._list(original, made)
        self.files |= {f"{path}/{node.new_name}": file for file, node in made.items()}
        for entry in folder.below():
            if entry.children:
                self.add_below(entry, f"{path}/{entry.new_name}")

    def _list(self, entry: TreeEntry, names: dict[WorkFile, NameNode]) -> None:
        plan, outcome, original = self._plan, self._outcomes[entry], _listing(entry)
        assert original is not None
        if news := tuple(each for each in outcome.properties() if each not in original.properties):
            plan.amendments.properties[original] = news
            plan.changes.append(Change("not-converted", entry.path))
        algorithm = plan.usable_algorithm(original.algorithm)
        version = plan.amendments.schema_version or plan.metadata.version
        ids = {outcome: original.id}
        for origin, file in outcome.descendants():
            ids[file], name = next(self._ids), names[file].new_name
            checksum, properties = digest_of(file.chunks(), algorithm), file.properties(ids[origin])
            listed = ListedFile(
                ids[file], name, original.folder, file.name, algorithm, checksum, 0, properties
            )
            plan.amendments.add(original.folder, listed)
            plan.amendments.references.setdefault(original.id, []).append(reference_to(listed, version))
            kind = "converted" if file.is_copy else "extracted"
            plan.changes.append(Change(kind, entry.path if origin is outcome else origin.name, after=name))


def _listing(entry: TreeEntry) -> ListedFile | None:
    """Returns a file's entry in metadata.xml, if it has exactly one."""
    return entry.listed[0] if len(entry.listed) == 1 and isinstance(entry.listed[0], ListedFile) else None


def _full_name(listed: ListedFile) -> str:
    """Returns the name that people know a file by, if that tells its format too."""
    former = (listed.original_name or "").replace("\\", "/").rpartition("/")[2]
    return former if extension_of(former) == extension_of(listed.name) else listed.name
