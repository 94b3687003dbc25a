"""Keeps `accessio aip` from giving out a reference code twice, or passing off an old AIP as a new one."""

import fcntl
import json
import os
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ingest.description.codes import codes_collide, covering_codes, plain_code
from ingest.errors import InputError
from ingest.packages.aip import layout
from ingest.packages.aip.ledger.decisions import Recode, Remove
from ingest.packages.aip.ledger.entries import Entry, decisions_in
from ingest.packages.aip.records import AipSummary
from ingest.packages.aip.stored import open_aip
from ingest.packages.aip.writing.source import Terms


@contextmanager
def holding_the_code(store: Path, terms: Terms, given: Collection[str] = ()) -> Iterator[None]:
    """Refuses a reference code that the store has, unless for the same AIPs. Other runs wait meanwhile.

    `given` are the plain codes of the units, where they keep those that they came with.
    """
    covering = {cover: code for code in given for cover in covering_codes(code)}
    own = plain_code(terms.description.reference_code)
    with holding_the_store(store):
        for folder, summary in _summaries(store):
            if codes_collide(summary["reference_code"], terms.description.reference_code):
                _require_same(folder, summary, terms)
            elif clash := covering.get(plain_code(summary["reference_code"])):
                raise _taken(clash, folder)
            elif summary.get("keeps_codes"):
                for unit in open_aip(folder).units():
                    if (plain := plain_code(unit.code)) in given or own in covering_codes(plain):
                        raise _taken(unit.code, folder)
        yield


def _taken(code: str, aip: Path) -> InputError:
    return InputError(f"The reference code {code} collides with one that the AIP {aip.name} has.")


def require_own_code(store: Path, arriving: Sequence[AipSummary]) -> None:
    """Refuses AIPs whose reference code another submission has in the store."""
    # An AIP that lies in the store is no newcomer.
    codes = {each.submission: each.reference_code for each in arriving if not (store / each.id).exists()}
    for folder, summary in _summaries(store) if codes else ():
        owner = summary.get("submission") or summary.get("reserved_for")
        for submission, code in codes.items():
            if submission != owner and codes_collide(summary["reference_code"], code):
                raise InputError(f"The AIP {folder.name} in {store} has the reference code {code} already.")


@contextmanager
def holding_the_store(store: Path) -> Iterator[None]:
    """Makes other commands that write to a store wait."""
    store.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(store, os.O_RDONLY)
    try:
        with suppress(OSError):  # Some network file systems cannot lock a folder.
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


def _summaries(store: Path) -> Iterator[tuple[Path, dict[str, Any]]]:
    """Yields the aip.json of each AIP, and the codes that supplements reserve.

    What is damaged is the audit's business.
    """
    for folder in sorted(store.glob("[!.]*")):
        summary = _json(folder / layout.SUMMARY)
        if isinstance(summary.get("reference_code"), str):
            yield folder, summary
            continue
        with suppress(OSError, ValueError, KeyError, TypeError):
            for decision in decisions_in([Entry((folder / layout.SUPPLEMENT).read_bytes())]):
                if isinstance(decision, Recode | Remove):
                    code = decision.code if isinstance(decision, Recode) else decision.archived_code
                    yield folder, {"reference_code": code, "reserved_for": decision.submission}


def _require_same(folder: Path, summary: dict[str, Any], terms: Terms) -> None:
    wanted, taken = terms.description.reference_code, summary["reference_code"]
    if summary.get("submission") != str(terms.submission):
        raise InputError(
            f"The reference code {wanted} collides with {taken}, which the AIP {folder.name} has for another "
            "package, title or numbering. Choose another code."
        )
    # Format version 1 records no settings, but its report names the profile.
    before = summary.get("made_with") or {"profile": _json(folder / layout.REPORT).get("profile")}
    changed = [name for name, value in before.items() if terms.made_with.get(name, value) != value]
    if "per" not in before and (summary.get("scope") != "submission") != terms.per_dossier:
        changed.append("per")
    if changed:
        raise InputError(
            f"This package is archived already as the AIP {folder.name}, with other settings "
            f"({', '.join(changed)}). An AIP is never replaced: repeat them, or choose another code."
        )


def _json(path: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError):
        if isinstance(values := json.loads(path.read_bytes()), dict):
            return values
    return {}
