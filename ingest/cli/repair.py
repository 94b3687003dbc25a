"""`accessio repair`."""

import sys
from pathlib import Path

import click

from ingest.check import CheckOptions, validate
from ingest.cli.options import (
    convert_option,
    formats_option,
    language_option,
    profile_option,
    text_option,
    validity_option,
)
from ingest.cli.report import print_report
from ingest.cli.terminal import OUTPUT_FILE, ExitStatus, printable, progress_bar
from ingest.packages.repair import Change, plan_repair, repair
from ingest.rules.profiles import Profile


@click.command(short_help="Write a mended copy of a package.")
@click.argument("path", type=click.Path(exists=True, path_type=Path))
@click.option("-o", "--output", type=OUTPUT_FILE, metavar="OUT.zip", help="Where the new package goes.")
@click.option("--dry-run", is_flag=True, help="List the changes and write nothing.")
@convert_option
@language_option
@profile_option
@formats_option
@validity_option
@text_option
def command(
    path: Path,
    output: Path | None,
    dry_run: bool,
    convert: bool,
    language: str,
    profile: Profile,
    formats: bool,
    validity: bool,
    text: bool,
) -> None:
    """Write a copy of a package, with all mended that loses no information. PATH is never changed.

    Exit status 0 means that the copy is valid, and 1 that errors are left for a person.
    """
    options = CheckOptions.from_environment(profile, formats=formats, validity=validity, text=text)
    if dry_run:
        _print_changes(plan_repair(path, options))
        click.echo("This was a dry run: nothing was written." + (" It converts nothing." if convert else ""))
        return
    if output is None:
        raise click.UsageError("Give -o OUT.zip, or --dry-run.")
    with progress_bar() as progress:
        changes = repair(path, output, options, progress=progress, convert=convert)
    _print_changes(changes)
    click.echo(f"Wrote {printable(str(output))}. Its check says what is left for a person:\n")
    with progress_bar() as progress:
        report = validate(output, options, progress=progress).report
    print_report(report, language)
    sys.exit(ExitStatus.DONE if report.verdict == "valid" else ExitStatus.INPUT_AT_FAULT)


def _print_changes(changes: list[Change]) -> None:
    for change in changes:
        click.echo(printable(str(change)))
    if not changes:
        click.echo("There is nothing that a program may mend.")
