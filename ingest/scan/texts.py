"""Has the text of a shard's files read in the sandbox, and hands it to whoever keeps it."""

import hashlib
import json
import zlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import BinaryIO, NamedTuple, Protocol

import msgspec

from ingest.container.names import storable
from ingest.errors import SystemFault
from ingest.programs import TESSERACT, tesseract_data
from ingest.scan.model import Contents
from ingest.scan.samples import Sample
from ingest.scan.supervisor import (
    BYTES_PER_SECOND,
    INSPECTOR_ENVIRONMENT,
    SupervisedChild,
    inspector,
    one_for_each_process,
)
from ingest.text.model import Page
from ingest.text.signs import DEFAULT_TERMS, Sighting

DIGEST_BYTES = 16
"""So much of a file's SHA-512 stands for its text."""

_READER = "ingest.scan.inspector.texts:read_all"
_SECONDS_FOR_A_SCAN = 120
_BYTES_OF_A_SCAN = 20_000
"""The least that a page of a TIFF takes. Its pages are not counted beforehand."""
_LARGEST_PAGE = 2**28


class TextOptions(NamedTuple):
    """What is looked for in the text, and whether scans are read."""

    terms: tuple[str, ...] = DEFAULT_TERMS
    ocr: bool = False

    def mark(self) -> str:
        """Returns a text that changes with the options, and with the readers' own code."""
        return hashlib.sha256(json.dumps([self, _readers()]).encode()).hexdigest()[:16]


class Task(NamedTuple):
    """One file for the child to read."""

    path: str
    size: int
    """What its time is reckoned by."""
    file_bytes: int
    terms: tuple[str, ...]
    target: str
    tesseract: str = ""


class Answer(NamedTuple):
    """What the child has found in a file, and where it has put the pages."""

    contents: Contents = Contents()
    sightings: Sequence[Sighting] = ()
    start: int = 0
    end: int = 0


class Text(NamedTuple):
    """All that was read in one file."""

    contents: Contents
    sightings: Sequence[Sighting]
    pages: Iterator[Page]
    """They lie in scratch space, and can be had only while `Keeper.keep` runs."""


class Keeper(Protocol):
    """Where texts are kept, by the first `DIGEST_BYTES` of their files' SHA-512."""

    def recall(self, digests: Collection[bytes]) -> Mapping[bytes, Contents]:
        """Returns what it knows of any of these files, which are then not read again."""

    def keep(self, texts: Mapping[bytes, Text]) -> None:
        """Keeps the texts of the others."""


def read_texts(samples: Mapping[int, Sample], options: TextOptions, folder: str) -> dict[int, Contents]:
    """Returns what each file holds, and keeps none of its text."""
    return {at: answer.contents for at, answer in _answers(samples, options, folder, "").items()}


def read_and_keep(
    samples: Mapping[int, Sample],
    digests: Mapping[int, bytes],
    options: TextOptions,
    folder: str,
    keeper: Keeper,
) -> dict[int, Contents]:
    """Returns what each file holds. Only those that the keeper does not know are read, and each once."""
    known = dict(keeper.recall(set(digests.values())))
    new = {digest: at for at, digest in digests.items() if digest not in known}
    target = Path(folder, "pages")
    answers = _answers({at: samples[at] for at in new.values()}, options, folder, str(target))
    keeper.keep({digest: _text(answers[at], target) for digest, at in new.items()})
    known |= {digest: answers[at].contents for digest, at in new.items()}
    return {at: known[digest] for at, digest in digests.items()}


def _answers(
    samples: Mapping[int, Sample], options: TextOptions, folder: str, target: str
) -> dict[int, Answer]:
    tasks = {
        at: Task(sample.path, 4 * sample.size, sample.size, options.terms, target)
        for at, sample in samples.items()
        if sample.is_whole
    }
    answers = dict.fromkeys(samples, Answer(Contents(unread="format")))
    for at, answer in zip(
        tasks, inspector().each(_READER, list(tasks.values()), Answer, folder), strict=True
    ):
        answers[at] = answer or Answer(Contents(unread="failed"))
    for at, task in tasks.items() if options.ocr else ():
        if count := answers[at].contents.scan_count:
            seconds = _SECONDS_FOR_A_SCAN * min(max(count, task.file_bytes // _BYTES_OF_A_SCAN), 2000)
            again = task._replace(size=seconds * BYTES_PER_SECOND, tesseract=str(_tesseract()))
            (answer,) = _ocr_reader().each(_READER, [again], Answer, folder)
            # Where Tesseract fails, the text that the file has stands, and its scans stay listed.
            answers[at] = answer if answer and answer.contents.unread != "failed" else answers[at]
    return answers


@cache
def _tesseract() -> Path:
    return TESSERACT.provide()


@one_for_each_process
def _ocr_reader() -> SupervisedChild:
    data = tesseract_data(_tesseract())
    environment = INSPECTOR_ENVIRONMENT | {"OMP_THREAD_LIMIT": "1", "TESSDATA_PREFIX": str(data)}
    return SupervisedChild(
        environment, "ingest.scan.supervisor:confine", programs=[_tesseract()], readable=[data]
    )


def write_page(stream: BinaryIO, page: Page) -> None:
    """Adds a page to a file, deflated so that a bomb fills no scratch space."""
    data = zlib.compress(msgspec.msgpack.encode(page), 1)
    stream.write(len(data).to_bytes(4) + data)


def _text(answer: Answer, target: Path) -> Text:
    def pages() -> Iterator[Page]:
        if answer.end <= answer.start:
            return
        with target.open("rb") as stream:
            stream.seek(answer.start)
            while stream.tell() < answer.end:
                data = stream.read(min(int.from_bytes(stream.read(4)), _LARGEST_PAGE))
                try:
                    plain = zlib.decompressobj().decompress(data, _LARGEST_PAGE)
                    page = msgspec.msgpack.decode(plain, type=Page)
                except (zlib.error, msgspec.DecodeError) as error:
                    raise SystemFault(f"A checking process gave a wrong answer: {error}") from None
                yield Page(page.number, storable(page.member), page.text.replace("\0", ""))

    return Text(answer.contents, answer.sightings, pages())


@cache
def _readers() -> str:
    digest = hashlib.sha256()
    for source in sorted((Path(__file__).parent.parent / "text").glob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()
