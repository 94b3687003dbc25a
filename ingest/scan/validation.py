"""Validates the files of a shard: each by its format's check, then by veraPDF or an XML schema."""

import os
import posixpath
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property, lru_cache
from pathlib import Path
from urllib.parse import unquote

from ingest.container.base import Source
from ingest.errors import PackageError
from ingest.scan.model import Traits
from ingest.scan.pdfa import PDFA_FLAVOURS, PDFA_STANDARDS
from ingest.scan.samples import Sample, write_new
from ingest.scan.sniffing import end_before_padding
from ingest.scan.supervisor import inspector
from ingest.scan.validity.table import Task, check_for
from ingest.scan.validity.verdict import Verdict
from ingest.scan.verapdf import OutsideVeraPdf, OwnVeraPdf

_LARGEST_SCHEMA = 16 * 2**20
_ALL_SCHEMAS_BYTES = 256 * 2**20


class SchemaFolder:
    """The package's own XSDs, unpacked into scratch space once an XML file names one."""

    def __init__(self, source: Source, locators: Iterable[tuple[str, str]], scratch: Path) -> None:
        self._source, self._locators = source, dict(locators)
        self.root = scratch / "schemas"

    def find(self, document: str, location: str) -> Path | None:
        """Returns the schema that lies where a document says, or else the nearest one of that name."""
        location = unquote(location).replace("\\", "/")
        wanted = posixpath.normpath(posixpath.join(posixpath.dirname(document), location))
        if wanted not in self._locators:
            namesakes = self._by_name.get(posixpath.basename(location).lower())
            if not namesakes:
                return None
            wanted = max(namesakes, key=lambda path: len(posixpath.commonpath([path, document])))
        return self._unpacked / wanted

    @cached_property
    def _by_name(self) -> dict[str, list[str]]:
        paths = defaultdict(list)
        for path in self._locators:
            paths[posixpath.basename(path).lower()].append(path)
        return paths

    @cached_property
    def _unpacked(self) -> Path:
        """Unpacks all, since one may include another. One that is left out makes its files unchecked."""
        room = _ALL_SCHEMAS_BYTES
        for path, locator in self._locators.items():
            member = self._source.member(locator)
            if member.size <= min(room, _LARGEST_SCHEMA):
                room -= member.size
                with suppress(PackageError, OSError):
                    (self.root / path).parent.mkdir(parents=True, exist_ok=True)
                    write_new(str(self.root / path), member.chunks)
        return self.root


class Validation:
    """Validates the sampled files of one shard, and adds the verdicts to `traits`, by position."""

    def __init__(
        self, traits: dict[int, Traits], samples: Mapping[int, Sample], paths: Mapping[int, str], folder: str
    ) -> None:
        self._traits, self._samples, self._paths = traits, samples, paths
        self._folder = folder
        self.depending_on_others: set[int] = set()
        """The files whose verdict rests on a schema or an outside program, and so cannot be reused."""

    def run(self, schemas: SchemaFolder, verapdf_command: str | None) -> None:
        """Runs each file's own check, and then the XML schemas and veraPDF where they apply."""
        outside = OutsideVeraPdf(verapdf_command) if verapdf_command else None
        verdicts = self._ask(self._tasks())
        named = {at: verdict.schema for at, verdict in verdicts.items() if verdict and verdict.schema}
        self.depending_on_others.update(named)
        verdicts |= self._ask(self._schema_tasks(named, schemas))
        for flavour, positions in self._pdfa_claims(verdicts).items():
            results = _pdfa_verdicts(
                outside or OwnVeraPdf(), flavour, [self._samples[at] for at in positions], self._folder
            )
            verdicts.update(zip(positions, results, strict=True))
            self.depending_on_others.update(positions if outside else ())
        for position, verdict in verdicts.items():
            self._traits[position] = _judged(self._traits[position], verdict)

    def _tasks(self) -> dict[int, Task]:
        tasks = {}
        for position, sample in self._samples.items():
            traits = self._traits[position]
            if not sample.signature or traits.encryption:
                continue
            if "formats" in traits.unchecked:
                self._traits[position] = traits.without("format-validity")
            elif check := check_for(sample.signature, sample.extension, traits.format):
                tasks[position] = Task(check, sample.path, sample.size)
        return tasks

    def _schema_tasks(self, named: Mapping[int, str], schemas: SchemaFolder) -> dict[int, Task]:
        return {
            at: Task("XML Schema", self._samples[at].path, self._samples[at].size, (schema, schemas.root))
            for at, location in named.items()
            if (schema := schemas.find(self._paths[at], location))
        }

    def _ask(self, tasks: Mapping[int, Task]) -> dict[int, Verdict | None]:
        verdicts = inspector().each(
            "ingest.scan.validity.running:validate_all", list(tasks.values()), Verdict, self._folder
        )
        return dict(zip(tasks, verdicts, strict=True))

    def _pdfa_claims(self, verdicts: Mapping[int, Verdict | None]) -> dict[str, list[int]]:
        """Returns by flavour the PDF/A files that can be read."""
        claims = defaultdict(list)
        for position, verdict in verdicts.items():
            found = self._traits[position].format
            is_readable = verdict and not (verdict.problem and verdict.problem.is_damage)
            if found and found.puid in PDFA_FLAVOURS and is_readable:
                claims[PDFA_FLAVOURS[found.puid]].append(position)
        return claims


def _pdfa_verdicts(
    verapdf: OwnVeraPdf | OutsideVeraPdf, flavour: str, samples: list[Sample], folder: str
) -> Iterator[Verdict | None]:
    """Yields veraPDF's verdicts. It cannot parse a padded file, so it gets those without their padding."""
    ends = [end_before_padding(Path(sample.path)) for sample in samples]
    for sample, end in zip(samples, ends, strict=True):
        if end:
            os.truncate(sample.path, end)
    padding = f"{PDFA_STANDARDS[flavour[0]]} 6.1.3-3"
    for verdict, end in zip(verapdf.validate(flavour, samples, folder), ends, strict=True):
        yield verdict._replace(violations=(padding, *verdict.violations)) if verdict and end else verdict


@lru_cache(maxsize=1024)
def _judged(traits: Traits, verdict: Verdict | None) -> Traits:
    if verdict is None:
        return traits.without("format-validity")
    return traits._replace(
        validator=verdict.validator,
        problem=verdict.problem,
        features=verdict.features,
        violations=verdict.violations,
    )
