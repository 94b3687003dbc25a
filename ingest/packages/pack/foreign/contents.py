"""The files of a package that lists them with checksums, and the comparison of the two."""

import hashlib
import re
from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Iterator

from ingest.container import Container
from ingest.container.names import comparable, danger, tidy
from ingest.errors import PackageError
from ingest.packages.pack.options import PackRefusal
from ingest.progress import Meter, Progress
from ingest.rules.wording import phrase
from ingest.sip.layout import may_be_left_out

_ALGORITHMS = ("md5", "sha1", "sha224", "sha256", "sha384", "sha512")
_FILES_NAMED = 50


def known_algorithm(name: str) -> str:
    """Returns hashlib's name for one such as "SHA-256", or nothing."""
    return folded if (folded := re.sub("[^a-z0-9]", "", name.lower())) in _ALGORITHMS else ""


class Damaged(PackRefusal):
    """A package is not what it says of itself. The message names the files, by what is wrong with them."""

    def __init__(self, faults: dict[str, list[str]]) -> None:
        self._faults = faults
        super().__init__("damaged")

    def text(self, language: str) -> str:
        lines = [super().text(language)]
        for fault, paths in self._faults.items():
            named = ", ".join(paths[:_FILES_NAMED]) + (", …" if len(paths) > _FILES_NAMED else "")
            lines.append(phrase("pack", f"damaged-{fault}", language, count=len(paths), paths=named))
        return "\n".join(lines)


class Contents:
    """The files below one folder of a container, and the checksums that the package gives them."""

    def __init__(self, container: Container, prefix: str) -> None:
        self.container = container
        self.numbers = {
            comparable(path.removeprefix(prefix)): number
            for number, path in enumerate(container.paths)
            if path.startswith(prefix)
        }
        """By their paths below that folder."""
        self._checksums: defaultdict[str, set[tuple[str, str]]] = defaultdict(set)
        self._faults: defaultdict[str, list[str]] = defaultdict(list)

    def find(self, *spellings: str) -> str:
        """Returns the path that one of these spellings names, else the first. Refuses one that leads out."""
        for spelling in spellings:
            if danger(spelling.replace("\\", "/")) or spelling.startswith("~/"):
                raise PackRefusal("leads-out", path=spellings[0])
        paths = [comparable(tidy(spelling)) for spelling in spellings]
        return next((path for path in paths if path in self.numbers), paths[0])

    def expect(self, path: str, checksums: Iterable[tuple[str, str]]) -> None:
        """Notes that the package lists a file, with algorithms by hashlib's names and their checksums."""
        self._checksums[path].update((algorithm, value.strip().lower()) for algorithm, value in checksums)

    @property
    def listed(self) -> Collection[str]:
        """The paths that the package lists."""
        return self._checksums.keys()

    def is_leftover(self, path: str) -> bool:
        """Tells whether a file is one that a system has put there, and that the package does not list."""
        return path not in self.listed and may_be_left_out(path, lambda: next(self.chunks(path), b""))

    def compare(self, unlisted: list[str]) -> None:
        """Notes what is wrong without reading: files that are missing, unlisted or without a checksum."""
        found = {
            "missing": [path for path in self._checksums if path not in self.numbers],
            "unlisted": unlisted,
            "unproven": [path for path, checksums in self._checksums.items() if not checksums],
        }
        self._faults.update({fault: paths for fault, paths in found.items() if paths})

    def verify(self, progress: Progress) -> None:
        """Reads every listed file. Raises Damaged, with all that is wrong."""
        present = [path for path in self._checksums if path in self.numbers]
        meter = Meter(progress, "verifying", sum(map(self.size, present)))
        for path in present:
            try:
                deque(meter.count(self.chunks(path)), maxlen=0)
            except (Damaged, PackageError):
                self._faults["changed"].append(path)
        self.require_complete()

    def require_complete(self) -> None:
        """Raises Damaged if anything is known to be wrong."""
        if self._faults:
            raise Damaged(self._faults)

    def size(self, path: str) -> int:
        return self.container.sizes[self.numbers[path]]

    def chunks(self, path: str) -> Iterator[bytes]:
        """Yields a file's bytes. Raises Damaged after the last, unless they have their checksums."""
        expected = self._checksums.get(path, set())
        digests = {name: hashlib.new(name, usedforsecurity=False) for name, _ in expected}
        for chunk in self.container.chunks(self.numbers[path]):
            for digest in digests.values():
                digest.update(chunk)
            yield chunk
        if any(digests[name].hexdigest() != value for name, value in expected):
            raise Damaged({"changed": [path]})
