"""`accessio validate`."""

import sys
from pathlib import Path

import click

from ingest.check import CheckOptions, validate
from ingest.cli.options import (
    formats_option,
    jobs_option,
    language_option,
    ocr_option,
    profile_option,
    require_text_for_ocr,
    text_option,
    validity_option,
)
from ingest.cli.report import print_json, print_report
from ingest.cli.terminal import ExitStatus, progress_bar
from ingest.rules.profiles import Profile


@click.command()
@click.argument("path", type=click.Path(exists=True, path_type=Path))
@click.option("--json", "as_json", is_flag=True, help="Print the whole report as JSON.")
@language_option
@profile_option
@formats_option
@validity_option
@text_option
@ocr_option
@jobs_option
def command(
    path: Path,
    as_json: bool,
    language: str,
    profile: Profile,
    formats: bool,
    validity: bool,
    text: bool,
    ocr: bool,
    jobs: int | None,
) -> None:
    """Check a package against eCH-0160. PATH is a ZIP or an unpacked SIP folder.

    Exit status 0 means valid, and 1 invalid.
    """
    options = CheckOptions.from_environment(profile, formats=formats, validity=validity, text=text, ocr=ocr)
    require_text_for_ocr(options)
    with progress_bar() as progress:
        report = validate(path, options, jobs, progress).report
    (print_json if as_json else print_report)(report, language)
    sys.exit(ExitStatus.DONE if report.verdict == "valid" else ExitStatus.INPUT_AT_FAULT)
