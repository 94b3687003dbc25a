"""Format identification by Siegfried."""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import pygfried

from ingest.errors import SystemFault
from ingest.scan.inspector.stand_ins import fit_for_siegfried, second_look
from ingest.scan.model import Format, Traits
from ingest.scan.samples import HEAD_BYTES, Sample
from ingest.scan.sniffing import is_binary
from ingest.scan.validity.table import EXTENSIONS_WITH_SIGNATURE

if TYPE_CHECKING:
    from pygfried import File

_WORKERS = 2  # A single one leaves the core idle each time that its threads wait for one another.
_LOG_FILE = "x-fmt/62"
_UNKNOWN = Traits()
_PLAIN_TEXT = Traits(Format("x-fmt/111", "Plain Text File", "", "text/plain"))


def pronom_version() -> str:
    """Returns the version of Siegfried's signatures, such as "V125"."""
    details = pygfried.identify(__file__, detailed=True)["identifiers"][0]["details"]
    version = re.search(r"_(V\d+)\.xml", details)
    return version[1] if version else details


def identify(samples: Sequence[Sample]) -> list[Traits]:
    """Returns each file's format, and whether its extension fits."""
    found = _ask({sample: fit_for_siegfried(sample) for sample in samples})
    unknown = [sample for sample, traits in found.items() if not traits.format]
    found |= _ask({sample: path for sample in unknown if (path := second_look(sample))})
    return [found[sample] for sample in samples]


def _ask(paths: Mapping[Sample, str]) -> dict[Sample, Traits]:
    if not paths:
        return {}
    reply = pygfried.identify_many(list(paths.values()), workers=_WORKERS)
    files = {file["filename"]: file for file in reply["files"]}
    return {sample: _judge(files[path], sample) for sample, path in paths.items()}


def _judge(file: "File", sample: Sample) -> Traits:
    if not file["filesize"]:  # No sample is empty, so Siegfried could not open it.
        raise SystemFault(f"Siegfried cannot read from scratch space: {file['errors']}")
    if not file["matches"] or file["matches"][0]["id"] == "UNKNOWN":
        return _UNKNOWN
    match = file["matches"][0]
    # PRONOM knows CSV and its like by extension alone, whatever the file holds.
    if "match on extension only" in match["warning"]:
        is_text = match["mime"].startswith("text/") or match["id"] == _LOG_FILE
        if sample.extension in EXTENSIONS_WITH_SIGNATURE or (is_text and _is_binary(sample)):
            return _UNKNOWN
    if match["mime"] == "application/pdf" and sample.family != "pdf" and not _is_binary(sample):
        return _PLAIN_TEXT  # It quotes the start and the end of a PDF.
    return _traits(match["id"], match["format"], match["version"], match["mime"], match["warning"])


@cache
def _traits(puid: str, name: str, version: str, mime: str, warning: str) -> Traits:
    return Traits(Format(puid, name, version, mime.partition(",")[0]), "extension mismatch" in warning)


def _is_binary(sample: Sample) -> bool:
    with Path(sample.path).open("rb") as stream:
        return is_binary(stream.read(HEAD_BYTES))
