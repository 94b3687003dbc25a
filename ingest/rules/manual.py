"""Writes the tables of docs/rules.md from the catalogue: `python -m ingest.rules.manual docs/rules.md`."""

import re
import sys
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path

from ingest.limits import Limits
from ingest.numbers import count_text
from ingest.rules.catalogue import CATALOGUE, SECTIONS, Rule
from ingest.rules.requirements import REQUIREMENTS, Requirement
from ingest.rules.texts import CHECKLIST
from ingest.sip.versions import VERSIONS

_GENERATED = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
_LIMITS = {
    "upload_bytes": "Size of the ZIP",
    "unpacked_bytes": "Unpacked size, as the ZIP declares it. No file is read past its declared size",
    "entries": "Files and folders, in the package or in its table of contents",
    "directory_bytes": "Size of the ZIP's directory",
    "metadata_bytes": "Size of `metadata.xml`",
    "units": "Units in `metadata.xml`, and apart from them its file references. Fields: ten times as many",
    "text_bytes": "One value in `metadata.xml`",
    "nesting": "Depth of folders or of XML elements",
    "findings_per_code": "Findings listed per code. This one refuses nothing, and `counts` stays exact",
}


def _binary_size(size: int) -> str:
    return f"{size // 2**30} GiB" if size % 2**30 == 0 else f"{size // 2**20} MiB"


def refreshed(page: str) -> str:
    """Returns the page with each part between `<!-- generated: NAME -->` and `<!-- end -->` written anew."""
    parts = {"findings": _findings(), "limits": _limits(), "requirements": _requirements()}
    return _GENERATED.sub(lambda match: f"{match[1]}{parts[match[2]]}{match[3]}", page)


def coverage(requirement: Requirement) -> list[str]:
    """Returns the ways in which a requirement is checked: by finding codes, the schema or a person."""
    ways = [f"`{code}`" for code, rule in CATALOGUE.items() if requirement.id in rule.requirements]
    return ways + ["the schema"] * requirement.in_schema + ["a person"] * (requirement.id in CHECKLIST)


def _findings() -> str:
    heading = ("Code", "Requirement", "`default`", "`strict`", "Arises when")
    return "\n".join(
        f"### {section}\n\n{_table(heading, map(_rule_row, rules))}" for section, rules in SECTIONS.items()
    )


def _rule_row(rule: Rule) -> tuple[str, ...]:
    default = str(rule.severity) if rule.waivable else "error, always"
    if rule.error_in:
        default = f"{_error_in(rule.error_in)}, else {default}"
    strict = _error_in(rule.strict_in) if rule.strict_in else ""
    if rule.strict_types:
        strict += f" in {', '.join(rule.strict_types)}"
    return f"`{rule.code}`", ", ".join(rule.requirements), default, strict, rule.condition


def _error_in(versions: tuple[str, ...]) -> str:
    return "error" if versions == VERSIONS else f"error in {' and '.join(versions)}"


def _limits() -> str:
    rows = (
        (
            _LIMITS[name],
            f"`ACCESSIO_LIMIT_{name.upper()}`",
            _binary_size(value) if "bytes" in name else count_text(value, "en"),
        )
        for name, value in asdict(Limits()).items()
    )
    return _table(("Limit", "Setting", "Default"), rows)


def _requirements() -> str:
    rows = ((entry.id, entry.subject, entry.editions, ", ".join(coverage(entry))) for entry in REQUIREMENTS)
    return _table(("Id", "Subject", "Editions", "Checked by"), rows)


def _table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in (heading, ["---"] * len(heading), *rows))


if __name__ == "__main__":
    page = Path(sys.argv[1])
    page.write_text(refreshed(page.read_text("utf-8")), "utf-8")
