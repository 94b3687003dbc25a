"""`accessio export`: hand deliveries on to another archive's system."""

from datetime import datetime
from pathlib import Path

import click

from ingest.cli.options import aips_argument, not_blank
from ingest.cli.terminal import ExitStatus, fail, login_name, printable, progress_bar
from ingest.durable import refuse_to_overwrite
from ingest.packages.aip import open_aip
from ingest.packages.aip.ledger.folder import is_supplement
from ingest.packages.dip import Confirmation
from ingest.packages.dip.writing import ConfirmationNeeded
from ingest.packages.matterhorn import deliveries_in


@click.command(short_help="Write Matterhorn packages, from AIPs.")
@aips_argument
@click.option(
    "--format",
    type=click.Choice(["matterhorn"], case_sensitive=False),
    default="matterhorn",
    show_default=True,
    expose_value=False,
)
@click.option(
    "-o",
    "--output",
    type=click.Path(file_okay=False, path_type=Path),
    required=True,
    metavar="FOLDER",
    help="Each delivery becomes a ZIP in it.",
)
@click.option(
    "--confirm-restricted",
    "reason",
    metavar="REASON",
    callback=not_blank,
    help="Export units that are not open. The package records the reason and your name.",
)
def command(aips: tuple[Path, ...], output: Path, reason: str | None) -> None:
    """Write each delivery as it stands today into a Matterhorn METS package. Prints the ZIPs' paths.

    Name all AIPs of a delivery, or all of a store. Later decisions are read from the ledger beside them.
    """
    if all(map(is_supplement, aips)):
        fail("A supplement holds only amendments. Name the AIPs beside it.", ExitStatus.INPUT_AT_FAULT)
    exports = deliveries_in([open_aip(folder) for folder in aips if not is_supplement(folder)])
    for folder in aips:
        refuse_to_overwrite(folder, output / "package.zip")
    now, confirmation = datetime.now().astimezone(), Confirmation(login_name(), reason) if reason else None
    try:
        # Each export asks too, but by then an earlier one would be written.
        for export in () if confirmation else exports[1:]:
            export.require_open(now.date())
        output.mkdir(parents=True, exist_ok=True)
        for export in exports:
            with progress_bar() as progress:
                export.write(output / export.file_name, login_name(), now, confirmation, progress)
            click.echo(printable(str(output / export.file_name)))
    except ConfirmationNeeded as refusal:
        advice = "If the archive allows it, give --confirm-restricted REASON."
        fail(f"{refusal}\n{advice}", ExitStatus.INPUT_AT_FAULT)
