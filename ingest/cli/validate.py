"""`accessio validate`."""

import sys
from pathlib import Path

import click

from ingest.check import CheckOptions, validate
from ingest.cli.checking import formats_option, jobs_option, language_option, profile_option, validity_option
from ingest.cli.report import print_json, print_report
from ingest.cli.terminal import ExitStatus, progress_bar
from ingest.rules.profiles import Profile
from ingest.rules.report import Report
from ingest.rules.wording import phrase, title


@click.command()
@click.argument("path", type=click.Path(exists=True, path_type=Path))
@click.option("--json", "as_json", is_flag=True, help="Print the whole report as JSON.")
@language_option
@profile_option
@formats_option
@validity_option
@jobs_option
def command(
    path: Path,
    as_json: bool,
    language: str,
    profile: Profile,
    formats: bool,
    validity: bool,
    jobs: int | None,
) -> None:
    """Check a package against eCH-0160. PATH is a ZIP or an unpacked SIP folder.

    Exit status 0 means valid, and 1 invalid.
    """
    options = CheckOptions.from_environment(profile, formats=formats, validity=validity)
    with progress_bar() as progress:
        report = validate(path, options, jobs, progress).report
    (print_json if as_json else print_report)(report, language)
    if report.verdict != "valid" and not as_json:
        _point_to_repair(report, language)
    sys.exit(ExitStatus.DONE if report.verdict == "valid" else ExitStatus.INPUT_AT_FAULT)


def _point_to_repair(report: Report, language: str) -> None:
    from ingest.packages.repair import may_be_mendable  # A valid package need not wait for this import.

    if codes := [group.code for group in report.groups() if any(map(may_be_mendable, group.findings))]:
        names = "; ".join(title(code, language) for code in codes)
        click.echo(phrase("report", "mendable", language, names=names), err=True)
