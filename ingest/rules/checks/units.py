"""Findings that stand at one unit of the description, such as a dossier."""

from ingest.findings import Finding, Parameter
from ingest.sip.faults import METADATA_PATH
from ingest.sip.model import Entity, Metadata


def at_unit(code: str, unit: Entity, line: int | None = None, **params: Parameter) -> Finding:
    return Finding(code, METADATA_PATH, line or unit.line, unit_params(unit) | params)


def unit_params(unit: Entity, key: str = "unit") -> dict[str, Parameter]:
    """Returns what the wording needs to name a unit, in the form that schema violations have too."""
    title_key = "title" if key == "unit" else f"{key}_title"
    return {key: unit.kind, title_key: unit.text("titel") or unit.text("name"), f"{key}_line": unit.line}


def model_requirement(metadata: Metadata) -> str:
    """Returns the requirement for the data model, of which GEVER and FILES each have their own."""
    return "M_4.4-1" if metadata.delivery_type == "FILES" else "M_4.3-1"
