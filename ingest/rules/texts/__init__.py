"""The English source of all that the validator says. The translations are in ingest/locale."""

import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

_FOLDER = Path(__file__).parent


@dataclass(frozen=True, slots=True)
class Texts:
    """One table of findings.toml."""

    title: str
    hint: str = ""
    message: str = ""
    reason: dict[str, dict[str, str]] = field(default_factory=dict)


FINDINGS = {
    code: Texts(**table)
    for code, table in tomllib.loads((_FOLDER / "findings.toml").read_text("utf-8")).items()
}
PHRASES: dict[str, dict[str, str]] = tomllib.loads((_FOLDER / "phrases.toml").read_text("utf-8"))


class Question(NamedTuple):
    """A requirement that only a person can judge, and what to ask them."""

    requirement: str
    text: str


NOT_CHECKED = tuple(PHRASES["not-checked"])
CHECKLIST = tuple(PHRASES["checklist"])
"""Requirement ids."""
