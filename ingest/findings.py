"""What a check says about a package: a code and its parameters. Wording happens in `rules`."""

from collections.abc import Mapping
from dataclasses import dataclass, field

Parameter = str | int | list[str]


@dataclass(frozen=True, slots=True)
class Finding:
    """One error, warning or note about a package."""

    code: str
    path: str | None = None
    """Relative to the package's top folder."""
    line: int | None = None
    """In metadata.xml."""
    params: Mapping[str, Parameter] = field(default_factory=dict)
    """Plain JSON in no particular language. `reason` picks one of a code's several wordings."""


def finding(code: str, path: str | None = None, line: int | None = None, **params: Parameter) -> Finding:
    """Returns a finding whose parameters are given as keywords."""
    return Finding(code, path, line, params)
