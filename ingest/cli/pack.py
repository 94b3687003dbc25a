"""`accessio pack`."""

import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from ingest.check import CheckOptions, validate
from ingest.cli.options import (
    convert_option,
    formats_option,
    language_option,
    ocr_option,
    profile_option,
    require_text_for_ocr,
    text_option,
    validity_option,
    years,
)
from ingest.cli.report import print_report
from ingest.cli.terminal import OUTPUT_FILE, ExitStatus, printable, progress_bar
from ingest.errors import InputError, WrongCall
from ingest.packages.pack import PACK_VERSIONS, Choice, Packed, PackOptions, pack
from ingest.packages.pack.dates_inside import files_to_date, read_dates_inside
from ingest.packages.pack.options import PackRefusal
from ingest.packages.pack.outline import Outline
from ingest.packages.pack.sheet import read_sheet, write_sheet
from ingest.packages.pack.survey import surveyed
from ingest.rules.profiles import Profile
from ingest.sip.official import official_schemas

_FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)


def _text(longest: int) -> Callable[[str], str]:
    """Returns the type of a text within the schema's length, which is better heard of before packing."""

    def text(value: str) -> str:
        if not 0 < len(value.strip()) <= longest:
            raise ValueError(f"It must have 1 to {longest} characters.")
        return value.strip()

    return text


@click.command(short_help="Turn a folder, a bag or a Matterhorn package into a FILES package.")
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
@click.option("-o", "--output", type=OUTPUT_FILE, metavar="OUT.zip", help="The new package.")
@click.option("--office", type=_text(200), required=True, help="The office that hands the records over.")
@click.option("--creator", type=_text(200), help="Who created the records.  [default: the office]")
@click.option("--title", type=_text(200), help="The name of the whole.  [default: the folder's name]")
@click.option("--reference", type=_text(200), help="Ends the name of the package's top folder.")
@click.option(
    "--protection-period",
    "protection_years",
    type=years,
    metavar="YEARS",
    help="How long all the records stay closed.",
)
@click.option("--protection-category", type=_text(100), help="The legal ground of that period.")
@click.option(
    "--dossier-depth",
    type=click.IntRange(min=0),
    default=1,
    show_default=True,
    metavar="N",
    help="Folders this deep become dossiers, and those above them positions.",
)
@click.option("--documentation", type=_FOLDER, help="A folder to pack as 1_DOK; FOLDER becomes 2_DATEN.")
@click.option("--schema-version", type=click.Choice(PACK_VERSIONS), default="5.0", show_default=True)
@click.option(
    "--choices",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    metavar="FILE.csv",
    help="Titles, dates, personal data and what to leave out, by path.",
)
@click.option(
    "--write-choices",
    type=OUTPUT_FILE,
    metavar="FILE.csv",
    help="Write such a table to fill in; pack nothing.",
)
@click.option(
    "--dates-inside",
    is_flag=True,
    help="Date photos and mails by when they were taken or sent. This can end a protection period sooner.",
)
@convert_option
@language_option
@profile_option
@formats_option
@validity_option
@text_option
@ocr_option
def command(
    folder: Path,
    output: Path | None,
    choices: Path | None,
    write_choices: Path | None,
    dates_inside: bool,
    language: str,
    profile: Profile,
    formats: bool,
    validity: bool,
    text: bool,
    ocr: bool,
    **given: Any,
) -> None:
    """Turn a plain folder, or a ZIP of one, into a FILES package, and check it. FOLDER is never changed.

    It may also be a BagIt bag or a Matterhorn package, whose own checksums are verified first.

    Exit status 0 means that the package is valid, and 1 that it is not.
    """
    options = CheckOptions.from_environment(profile, formats=formats, validity=validity, text=text, ocr=ocr)
    require_text_for_ocr(options)
    given |= {"language": language, "estimated_end_margin": profile.estimated_end_margin}
    packing = PackOptions(choices={"": Choice(dates_inside=dates_inside)}, **given)
    try:
        if write_choices:
            _write_choices(folder, write_choices, packing)
            return
        if output is None:
            raise click.UsageError("Give -o OUT.zip, or --write-choices FILE.csv.")
        packed = _pack(folder, output, packing, choices)
    except PackRefusal as refusal:
        raise InputError(refusal.text(language)) from None
    _print_outcome(packed, output)
    with progress_bar() as progress:
        report = validate(output, options, progress=progress).report
    print_report(report, language)
    if "protection-missing" in report.counts:
        click.echo(
            "To give all the records one protection period, pack with --protection-period YEARS.", err=True
        )
    sys.exit(ExitStatus.DONE if report.verdict == "valid" else ExitStatus.INPUT_AT_FAULT)


def _write_choices(folder: Path, target: Path, options: PackOptions) -> None:
    if target.exists():
        raise WrongCall(f"{target} is there already, and may hold your choices. Name a new file.")
    with surveyed(folder, options.documentation) as survey:
        if survey.package and survey.package.root:
            raise PackRefusal("described")
        read_dates_inside(list(files_to_date(survey.root, options.choices)), options.day)
        write_sheet(Outline(survey.root, options), target, options.language)
    click.echo(printable(f"Wrote {target}. Fill it in, and pack with --choices."))


def _pack(folder: Path, output: Path, options: PackOptions, choices: Path | None) -> Packed:
    if choices:
        with surveyed(folder, options.documentation) as survey:
            chosen = read_sheet(choices, Outline(survey.root, options), options.language)
        chosen[""] = replace(chosen.get("", Choice()), dates_inside=options.choices[""].dates_inside)
        options = replace(options, choices=chosen)
    with progress_bar() as progress:
        return pack(folder, output, options, progress)


def _print_outcome(packed: Packed, output: Path) -> None:
    for path, name in packed.renamed:
        click.echo(printable(f"Packed {path} as “{name}”."))
    for path in packed.system_files:
        click.echo(printable(f"Left out the system file {path}."))
    for path in packed.undated:
        click.echo(printable(f"Warning: {path} has no real date, and is left out of the estimated dates."))
    for path in packed.left_out:
        click.echo(printable(f"Left out {path}, as chosen."))
    if packed.dated_inside:
        click.echo(f"Photos and mails with a date inside: {packed.dated_inside}.")
    if packed.copies:
        click.echo(f"Copies in archival formats: {packed.copies}.")
    if not official_schemas():
        click.echo(
            "Warning: header/xsd/ holds Accessio's own schema, and other validators expect the official set. "
            "Set ACCESSIO_OFFICIAL_SCHEMAS to pack that instead.",
            err=True,
        )
    click.echo(printable(f"Wrote {output}.") + "\n")
