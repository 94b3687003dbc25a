"""The report for a terminal: findings by code, errors first, and the verdict last, where the eye lands."""

import json
import sys
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import click

from ingest.cli.terminal import printable
from ingest.numbers import count_text, size_text
from ingest.rules.catalogue import Severity
from ingest.rules.report import Group, RatedFinding, Report
from ingest.rules.wording import cause_label, cause_of_finding, not_checked_label, phrase, title, word
from ingest.sip.faults import METADATA_PATH

PLACES_SHOWN = 5
FORMATS_SHOWN = 10

_COLOURS = {Severity.ERROR: "red", Severity.WARNING: "yellow", Severity.NOTE: "cyan"}


def print_report(report: Report, language: str, *, err: bool = False) -> None:
    """Prints a report for people, with escapes for what the terminal cannot show."""
    encoding = (sys.stderr if err else sys.stdout).encoding or "utf-8"
    for line in _lines(report, language):
        click.echo(line.encode(encoding, "backslashreplace").decode(encoding), err=err)


def print_json(report: Report, language: str) -> None:
    """Prints the report as JSON, in UTF-8 whatever the terminal's encoding, with all control characters
    escaped.
    """
    text = json.dumps(report.as_json(language), ensure_ascii=False, indent=2)
    unsafe = {
        ord(char): json.dumps(char)[1:-1] for char in set(text) if char > "~" and not char.isprintable()
    }
    click.echo(text.translate(unsafe).encode())


def _lines(report: Report, language: str) -> Iterator[str]:
    yield from _heading(report, language)
    for group in report.groups():
        yield ""
        yield from _group(group, report.causes.get(group.code, {}), language)
    if report.formats:
        yield ""
        yield from _formats(report, language)
    yield ""
    if report.not_checked:
        names = "; ".join(not_checked_label(name, language) for name in report.not_checked)
        yield phrase("report", "not-checked", language, names=names)
    if report.verdict != "valid":
        yield from _mendable(report, language)
    yield _verdict(report, language)


def _mendable(report: Report, language: str) -> Iterator[str]:
    from ingest.packages.repair import may_be_mendable  # A valid package need not wait for this import.

    if codes := [group.code for group in report.groups() if any(map(may_be_mendable, group.findings))]:
        yield phrase("report", "mendable", language, names="; ".join(title(code, language) for code in codes))


def _heading(report: Report, language: str) -> Iterator[str]:
    package = report.package
    count, size = count_text(package.files, language), size_text(package.bytes, language)
    facts = (
        package.type,
        package.schema_version and phrase("report", "version", language, version=package.schema_version),
        package.files and phrase("report", "size", language, count=count, bytes=size),
        phrase("report", "profile", language, name=printable(report.profile)),
    )
    yield click.style(printable(package.name), bold=True)
    yield ", ".join(str(fact) for fact in facts if fact)


def _group(group: Group, causes: Mapping[str, int], language: str) -> Iterator[str]:
    shown = group.findings[:PLACES_SHOWN]
    severity = click.style(
        phrase("severity", group.severity, language).upper(), _COLOURS[group.severity], bold=True
    )
    heading = click.style(f"{title(group.code, language)} ({count_text(group.total, language)})", bold=True)
    references = dict.fromkeys(filter(None, [group.code, *(finding.requirement for finding in shown)]))
    yield f"{severity}  {heading}  {click.style(' '.join(references), dim=True)}"
    for cause, total in causes.items():
        yield f"  {cause_label(cause, language)} ({count_text(total, language)})"
        found = [finding for finding in group.findings if cause_of_finding(finding) == cause]
        yield from (f"  {line}" for line in _places(found[:PLACES_SHOWN], total, language))
    if not causes:
        yield from _places(shown, group.total, language)


def _places(shown: Sequence[RatedFinding], total: int, language: str) -> Iterator[str]:
    wordings = [word(finding, language) for finding in shown]
    hints = [phrase("report", "hint", language, hint=printable(wording.hint)) for wording in wordings]
    one_hint = len(set(hints)) == 1
    for finding, wording, hint in zip(shown, wordings, hints, strict=True):
        yield f"  - {printable(wording.message)}{_place(finding, wording.message)}"
        if not one_hint:
            yield f"    {hint}"
    if total > len(shown):
        yield "  " + phrase("report", "more", language, count=count_text(total - len(shown), language))
    if one_hint:
        yield f"  {hints[0]}"


def _place(finding: RatedFinding, message: str) -> str:
    """Returns the path, unless the message gives it, and the line in a form that editors follow."""
    path = finding.path or METADATA_PATH
    places = [] if path == METADATA_PATH or path in message else [printable(path)]
    if finding.line:
        places.append(f"metadata.xml:{finding.line}")
    return click.style(f" [{', '.join(places)}]", dim=True) if places else ""


def _formats(report: Report, language: str) -> Iterator[str]:
    yield click.style(phrase("report", "formats", language, version=report.pronom_version), bold=True)
    for entry in report.formats[:FORMATS_SHOWN]:
        name = f"{entry.name} ({entry.puid})" if entry.puid else phrase("report", "unknown-format", language)
        remark = (
            f", {phrase('report', 'not-accepted', language)}" if entry.puid and not entry.accepted else ""
        )
        if entry.validated:
            count = count_text(entry.validated, language)
            remark += ", " + phrase("report", "validated", language, count=count, validator=entry.validator)
        yield f"{count_text(entry.files, language):>9} {size_text(entry.bytes, language):>10}  {name}{remark}"
    if (rest := len(report.formats) - FORMATS_SHOWN) > 0:
        yield "  " + phrase("report", "more", language, count=rest)


def _verdict(report: Report, language: str) -> str:
    totals: Counter[Severity] = Counter()
    for group in report.groups():
        totals[group.severity] += group.total
    counts = {str(severity): count_text(totals[severity], language) for severity in Severity}
    colour = "green" if report.verdict == "valid" else "red"
    verdict = click.style(phrase("report", report.verdict, language), colour, bold=True)
    return f"{verdict} {phrase('report', 'totals', language, **counts)}"
