"""`accessio dip`: hand out units from AIPs."""

from datetime import datetime
from pathlib import Path

import click

from ingest.cli.options import LanguageChoice, aips_argument, not_blank
from ingest.cli.terminal import OUTPUT_FILE, ExitStatus, fail, login_name, printable, progress_bar
from ingest.packages.aip import open_aip
from ingest.packages.aip.ledger.folder import is_supplement
from ingest.packages.dip import Confirmation, Order, write_dip
from ingest.packages.dip.order import VERSIONS, Versions
from ingest.packages.dip.writing import ConfirmationNeeded


@click.command(short_help="Write a ZIP for a reader, from AIPs.")
@aips_argument
@click.option(
    "-o", "--output", type=OUTPUT_FILE, required=True, metavar="OUT.zip", help="Where the DIP goes."
)
@click.option("--archive", required=True, metavar="NAME", callback=not_blank, help="The archive's name.")
@click.option(
    "--unit",
    "codes",
    multiple=True,
    metavar="REFERENCE_CODE",
    help="A unit, with all below it. Repeat it for several. Default: all that the AIPs describe.",
)
@click.option("--preparer", default="", metavar="NAME", help="Who puts the DIP together.")
@click.option("--requester", default="", metavar="NAME", help="Who has asked for it.")
@click.option("--disclaimer", default="", metavar="TEXT", help="The terms of use. Default: a general text.")
@click.option(
    "--confirm-restricted",
    "reason",
    metavar="REASON",
    callback=not_blank,
    help="Hand out units that are not open. The DIP records the reason and your name.",
)
@click.option(
    "--files",
    type=click.Choice(VERSIONS, case_sensitive=False),
    default="both",
    show_default=True,
    help="What to hand out of a file that has a copy in an archival format.",
)
@click.option("--no-previews", "previews", flag_value=False, default=True, help="Show no first pages.")
@click.option("--lang", type=LanguageChoice(), default="en", show_default=True, help="Of index.html.")
def command(
    aips: tuple[Path, ...],
    output: Path,
    archive: str,
    codes: tuple[str, ...],
    preparer: str,
    requester: str,
    disclaimer: str,
    reason: str | None,
    files: Versions,
    previews: bool,
    lang: str,
) -> None:
    """Write a ZIP with the files of the chosen units and a page that describes them.

    Each AIP is a folder that `accessio aip` or the portal has written. Amendments are read from the
    ledger beside it.
    """
    if all(map(is_supplement, aips)):
        fail("A supplement holds only amendments. Name the AIPs beside it.", ExitStatus.INPUT_AT_FAULT)
    confirmation = Confirmation(preparer or login_name(), reason) if reason else None
    now = datetime.now().astimezone()
    order = Order(archive, now, codes, preparer, requester, disclaimer, confirmation, lang, files, previews)
    try:
        with progress_bar() as progress:
            write_dip(
                [open_aip(folder) for folder in aips if not is_supplement(folder)], order, output, progress
            )
    except ConfirmationNeeded as refusal:
        advice = "If the archive allows it, give --confirm-restricted REASON."
        fail(f"{refusal}\n{advice}", ExitStatus.INPUT_AT_FAULT)
    click.echo(f"Wrote {printable(str(output))}.")
