"""`accessio convert`: add copies in archival formats to stored AIPs."""

from pathlib import Path

import click

from ingest.cli.terminal import login_name, printable, progress_bar
from ingest.durable import refuse_to_overwrite
from ingest.findings import finding
from ingest.packages.aip import Auditor, FileRecord, open_aip
from ingest.packages.aip.bags.fixity import verify_stored
from ingest.packages.aip.ledger.folder import is_supplement
from ingest.packages.aip.stored import bring_ledgers
from ingest.packages.aip.writing.reference_codes import holding_the_store, require_own_code
from ingest.packages.convert.converter import require_available
from ingest.packages.migration.migrating import Migration, later_versions, migrate
from ingest.rules.wording import word
from ingest.sip.conversions import FAMILIES, extensions_named, is_among


def _extensions(context: click.Context, option: click.Parameter, formats: tuple[str, ...]) -> set[str]:
    if unknown := [format for format in formats if not extensions_named(format)]:
        raise click.BadParameter(
            f"{unknown[0]} cannot be converted. Name an extension, or {', '.join(FAMILIES)}."
        )
    return {extension for format in formats for extension in extensions_named(format)}


@click.command(short_help="Write new AIPs with copies in archival formats.")
@click.argument(
    "aips", metavar="AIP...", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path)
)
@click.option(
    "-o",
    "--output",
    type=click.Path(file_okay=False, path_type=Path),
    required=True,
    metavar="STORE",
    help="Where the new AIPs go. It may be the store of the old ones.",
)
@click.option(
    "--format",
    "extensions",
    multiple=True,
    callback=_extensions,
    metavar="NAME",
    help="Convert only this format, such as Word or docx. Repeat it for several.",
)
@click.option(
    "--judge-again",
    is_flag=True,
    help="Also compare the earlier copies with their originals, and replace those that are wrong.",
)
@click.option("--archivist", default="", metavar="NAME", help="Who has it done. Default: your login name.")
def command(
    aips: tuple[Path, ...], output: Path, extensions: set[str], judge_again: bool, archivist: str
) -> None:
    """Write a new version of each AIP, with the originals and their copies. Prints the new folders.

    The old AIPs are never changed. One in which nothing can be converted gets no new version.
    Running it again makes no second copy of a file.
    """

    def wants(file: FileRecord) -> bool:
        return not extensions or is_among(extensions, file.place, file.format_name)

    require_available()
    opened = [open_aip(folder) for folder in aips if not is_supplement(folder)]
    for aip in opened:
        refuse_to_overwrite(aip.folder, output)
    printed = set()
    with holding_the_store(output):
        require_own_code(output, [aip.summary for aip in opened])
        for given in bring_ledgers(opened, output):
            newest = [given, *later_versions(given, output)][-1]
            with progress_bar() as progress:
                migration = Migration(archivist or login_name(), wants, judge_again=judge_again)
                new, _, failures = migrate(newest, output, migration, progress)
            for name, reason in failures:
                click.echo(
                    printable(word(finding("conversion-failed", name, reason=reason), "en").message), err=True
                )
            if not new and newest is not given:
                verify_stored(newest.folder, newest.seal, Auditor())
                new = newest
            if not new:
                click.echo(
                    f"No copy was added to the AIP {given.summary.id}, so it has no new version.", err=True
                )
            elif new.summary.id not in printed:
                printed.add(new.summary.id)
                click.echo(printable(str(new.folder)))
