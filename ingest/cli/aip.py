"""`accessio aip`: check a package and archive it."""

import gc
import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from datetime import UTC, datetime
from pathlib import Path
from uuid import NAMESPACE_URL, UUID, uuid5

import click

from ingest.check import CheckOptions, CheckResult, validate
from ingest.cli.options import (
    formats_option,
    jobs_option,
    language_option,
    profile_option,
    text_option,
    validity_option,
)
from ingest.cli.report import print_report
from ingest.cli.terminal import ExitStatus, fail, login_name, printable, progress_bar
from ingest.cores import usable_cores
from ingest.description import NUMBERINGS, DescriptionOptions, Numbering
from ingest.description.tree import build_tree, codes_of
from ingest.durable import refuse_to_overwrite
from ingest.errors import InputError, SystemFault
from ingest.packages.aip import Format, Measured, Package, Terms, history, write_aips
from ingest.packages.aip.writing.batches import LocalBatchRunner
from ingest.packages.aip.writing.reference_codes import holding_the_code
from ingest.rules.profiles import Profile
from ingest.rules.report import Report
from ingest.sip.reader import collector_paused


@click.command()
@click.argument("path", type=click.Path(exists=True, path_type=Path))
@click.option(
    "-o",
    "--output",
    type=click.Path(file_okay=False, path_type=Path),
    required=True,
    metavar="FOLDER",
    help="The store. Each AIP becomes a folder in it.",
)
@click.option("--reference-code", required=True, metavar="SIG", help="What every unit's code starts with.")
@click.option(
    "--per",
    type=click.Choice(["submission", "dossier"], case_sensitive=False),
    default="submission",
    show_default=True,
    help="What one AIP holds.",
)
@click.option("--title", default="", help="The title of the fonds. Default: taken from the package.")
@click.option(
    "--numbering",
    type=click.Choice(NUMBERINGS, case_sensitive=False),
    default="sequential",
    show_default=True,
)
@click.option("--archivist", default="", metavar="NAME", help="Who accepts it. Default: your login name.")
@language_option
@profile_option
@formats_option
@validity_option
@text_option
@jobs_option
@collector_paused()
def command(
    path: Path,
    output: Path,
    reference_code: str,
    per: str,
    title: str,
    numbering: Numbering,
    archivist: str,
    language: str,
    profile: Profile,
    formats: bool,
    validity: bool,
    text: bool,
    jobs: int | None,
) -> None:
    """Check a package and, if it is valid, write its AIPs. Prints their folders.

    Running it again on the same package with the same reference code makes no second AIP.
    A reference code that the store has for anything else is refused.
    """
    description = _description(reference_code, title, numbering, language, profile)
    refuse_to_overwrite(path, output)
    options, received = (
        CheckOptions.from_environment(profile, formats=formats, validity=validity, text=text, fixity=True),
        datetime.now(UTC),
    )
    with progress_bar() as progress:
        result = validate(path, options, jobs, progress)
    if result.report.verdict != "valid":
        print_report(result.report, language, err=True)
        fail("The package is invalid, so nothing was archived.", ExitStatus.INPUT_AT_FAULT)
    actions = _history(result.report, received, path, archivist or login_name(), reference_code)
    report = json.dumps(result.report.as_json(language) | {"waivers": []}, ensure_ascii=False).encode()
    made_with = {
        "profile": profile.name,
        "profile rules": profile.digest(),
        "formats": ("validated" if validity else "identified") if formats else "not identified",
        "lang": language,
        "per": per,
    } | ({"text": "not read"} if formats and validity and not text else {})
    measured = list(_measured(result))
    submission = _submission(result, measured, description)
    description = replace(description, amendments=result.holds())
    terms = Terms(submission, description, actions, lambda: [report], per == "dossier", made_with)
    metadata = result.metadata
    given = codes_of(build_tree(metadata, description)) if metadata and numbering == "given" else {}
    with (
        holding_the_code(output, terms, given),
        _reopened(result, measured) as package,
        progress_bar() as progress,
    ):
        folders = write_aips(
            package, terms, output, progress, crew=LocalBatchRunner(path, jobs or usable_cores())
        )
    # The process ends next, and collecting a large tree first would take seconds.
    click.get_current_context().call_on_close(gc.freeze)
    for folder in folders:
        click.echo(printable(str(folder)))


def _description(
    reference_code: str, title: str, numbering: Numbering, language: str, profile: Profile
) -> DescriptionOptions:
    try:
        return DescriptionOptions(
            reference_code, title, numbering, language=language, **profile.description_options
        )
    except InputError as error:
        raise click.UsageError(str(error)) from error


def _history(report: Report, received: datetime, path: Path, name: str, code: str) -> list[history.Action]:
    now, archivist = datetime.now(UTC), history.Agent("person", name)
    checks = history.checks(
        now,
        report.product_version,
        report.profile,
        report.errors,
        report.not_checked,
        report.pronom_version,
        unjudged=[finding for finding in report.findings if finding.code == "file-unchecked"],
        formats=map(asdict, report.formats),
    )
    receipt = history.receipt(received, [archivist], path.resolve().name)
    return [receipt, *checks, history.acceptance(now, archivist, code)]


def _submission(result: CheckResult, measured: list[Measured], description: DescriptionOptions) -> UUID:
    """Returns an id that is the same for the same files under the same description."""
    chosen = description.reference_code, description.title, description.numbering
    digest = hashlib.sha256(json.dumps(chosen).encode())
    for path, file in zip(result.layout.files if result.layout else (), measured, strict=True):
        digest.update(f"{path}\0{file.sha512}".encode())
    return uuid5(NAMESPACE_URL, f"urn:sha256:{digest.hexdigest()}")


@contextmanager
def _reopened(result: CheckResult, measured: list[Measured]) -> Iterator[Package]:
    """Gives the package as the check has listed and read it."""
    if not (result.evidence and result.layout and result.metadata):
        raise SystemFault("The check of a valid package has kept nothing of it.")
    with result.evidence.container.reopened() as container:
        yield Package(container, result.layout, result.metadata, measured)


def _measured(result: CheckResult) -> Iterator[Measured]:
    if not (result.layout and result.evidence):
        return
    scan = result.evidence.scan
    formats = {
        found: Format(found.puid, f"{found.name} {found.version}".strip(), found.mime) if found else Format()
        for found in {traits.format for traits in scan.distinct_traits}
    }
    for index in result.layout.files.values():
        yield Measured(index, scan.digest(index, "SHA-512"), formats[scan.traits[index].format])
