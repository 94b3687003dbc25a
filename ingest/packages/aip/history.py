"""What was done to a package on its way in, by whom and when (bentō 2.3.2).

The types of action are those of the Library of Congress's PREMIS vocabulary, where it has one.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from importlib.metadata import version
from typing import Any, Literal, NamedTuple

from ingest.description import Unit
from ingest.description.amendments import AMENDABLE, DISCARD, DISCARD_FILE, standing
from ingest.description.file_discards import FileDiscard
from ingest.description.holds import DISMISSAL, HOLD, field_of
from ingest.findings import Finding
from ingest.packages.repair import Change

PRODUCT = "Accessio"


class Agent(NamedTuple):
    """Who or what has taken part in an action."""

    kind: Literal["person", "organization", "software"]
    name: str
    version: str = ""


class Action(NamedTuple):
    """One thing that was done to a package. It becomes an event in PREMIS."""

    type: str
    at: datetime
    agents: Sequence[Agent]
    detail: str
    outcome: str = "success"
    notes: Sequence[str] = ()
    objects: Sequence[tuple[str, str, str]] = ()
    """The type and value of each one's identifier, and its role. Without any, it concerns the AIP."""


def this_software() -> Agent:
    """Returns this release of Accessio as an agent."""
    return Agent("software", PRODUCT, version("accessio"))


def receipt(at: datetime, agents: Sequence[Agent], file_name: str, sha256: str = "") -> Action:
    """Returns the action of receiving an upload."""
    notes = [f"SHA-256 of the ZIP: {sha256}"] if sha256 else []
    return Action("transfer", at, agents, f"Receipt of {file_name}", notes=notes)


def repair(at: datetime, agents: Sequence[Agent], original: str, changes: Iterable[Change]) -> Action:
    """Returns the action of a repair. `original` is empty where that was a trial check, which is gone."""
    subject = f"submission {original}" if original else "the upload"
    detail = f"Automatic repair of {subject}, confirmed by the producer"
    return Action("modification", at, agents, detail, notes=list(map(str, changes)))


def packing(at: datetime, agents: Sequence[Agent], left_out: int, copies: int) -> Action:
    """Returns the action of making a SIP of a folder. What was left out is counted, but not named."""
    notes = [f"Files and folders left out by choice: {left_out}", f"Copies in archival formats: {copies}"]
    return Action("information package creation", at, agents, "Packing of a folder as a SIP", notes=notes)


def checks(
    at: datetime,
    product_version: str,
    profile: str,
    errors: Mapping[str, int],
    not_checked: Collection[str],
    pronom_version: str | None,
    unjudged: Iterable[Finding] = (),
    formats: Iterable[Mapping[str, Any]] = (),
) -> list[Action]:
    """Returns the actions of a check. What did not run is named as such, and gets no action.

    `unjudged` are the report's findings `file-unchecked`, and `formats` its statistics as JSON.
    """
    by = [Agent("software", PRODUCT, product_version)]
    notes = [f"Error {code}: {count}" for code, count in errors.items()]
    notes += [f"Not checked: {name}" for name in not_checked]
    unproven = [code for code in errors if "checksum" in code]
    compared = "fail" if unproven else "incomplete" if "checksums" in not_checked else "success"
    actions = [
        Action("validation", at, by, f"eCH-0160, profile {profile}", "fail" if errors else "success", notes),
        Action("fixity check", at, by, "The producer's checksums", compared, unproven),
        Action("message digest calculation", at, by, "SHA-512 of every file"),
    ]
    missed: defaultdict[str, list[str]] = defaultdict(list)
    for finding in unjudged:
        missed[str(finding.params.get("reason"))].append(f"Not checked: {finding.path}")
    optional = {
        "formats": ("format identification", f"Siegfried, PRONOM {pronom_version}"),
        "virus": ("virus check", "ClamAV"),
    }
    for check, (kind, detail) in optional.items():
        if missed[check] or check not in not_checked:
            actions.append(
                Action(kind, at, by, detail, "incomplete" if missed[check] else "success", missed[check])
            )
    if validated := [_validated(entry) for entry in formats if entry.get("validated")]:
        has_failed = not errors.keys().isdisjoint(("file-damaged", "format-invalid"))
        outcome = "fail" if has_failed else "incomplete" if "format-validity" in not_checked else "success"
        actions.append(
            Action(
                "format validation", at, by, "File formats", outcome, validated + missed["format-validity"]
            )
        )
    return actions


def _validated(entry: Mapping[str, Any]) -> str:
    name = f"{entry['name']} ({entry['puid']})" if entry["puid"] else "Not recognised"
    return f"{name}: {entry['validated']} of {entry['files']} files validated by {entry['validator']}"


def waiver(at: datetime, archivist: Agent, code: str, reason: str) -> Action:
    """Returns the action of accepting a package despite an error."""
    return Action("waiver", at, [archivist], f"Waiver of the error {code}", notes=[reason])


def decisions(fonds: Unit, discarded_paths: Sequence[str]) -> Iterator[Action]:
    """Yields an action for each amendment and each appraisal, and one for the files that these leave out."""
    discarded = {unit.number: unit for unit in fonds.source.discarded}
    last = None
    for each in standing(fonds.source.options.amendments):
        at, by = datetime.fromisoformat(each.at), [Agent("person", each.person)]
        if each.field == DISCARD:
            units = [
                f"Discarded: {discarded[n].code} {discarded[n].title}" for n in each.units if n in discarded
            ]
            yield (last := Action("appraisal", at, by, f"Discarding: {each.reason}", notes=units))
        elif each.field == DISCARD_FILE:
            files = [f"Discarded: {FileDiscard.from_value(each.value).path}"]
            yield (last := Action("appraisal", at, by, f"Discarding: {each.reason}", notes=files))
        elif each.field == HOLD:
            detail = f"Amendment {each.id}: closed for {field_of(each.value)} that was found in a file"
            yield Action("metadata modification", at, [this_software()], detail, notes=[each.value])
        elif each.field in (*AMENDABLE, DISMISSAL):
            detail = f"Amendment {each.id}: {each.field} set to {each.value}"
            yield Action("metadata modification", at, by, detail, notes=[each.reason])
    if last and discarded_paths:
        notes = [f"Not archived: {path}" for path in discarded_paths]
        yield Action("deaccession", last.at, [this_software()], "The discarded files", notes=notes)


def acceptance(at: datetime, archivist: Agent, reference_code: str) -> Action:
    """Returns the action of accepting a package."""
    return Action("accession", at, [archivist], f"Acceptance under the reference code {reference_code}")


def acceptance_by_rule(
    at: datetime, agreement: str, author: Agent, reference_code: str, terms: str
) -> Action:
    """Returns the action of accepting a package by an agreement's rule, which `author` has set."""
    detail = (
        f"Acceptance under the reference code {reference_code}, "
        f"by the rule of the submission agreement {agreement}, which {author.name} has set"
    )
    return Action("accession", at, [this_software(), author], detail, notes=[terms])


def packaging(at: datetime, software: Agent) -> Action:
    """Returns the action of writing an AIP."""
    return Action("information package creation", at, [software], "Packaging as a BagIt 1.0 bag")
