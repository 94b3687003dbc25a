"""`python -m benchmarks [ROW]...`, which is what `make bench` runs."""

import os
import sys

import click

from benchmarks import archiving, commands, exchange, folders, large_files, ledger, portal_rows, routine, text

USUAL = {
    "no-formats": commands.no_formats,
    "office": commands.office,
    "records": commands.records,
    "correction": portal_rows.correction,
    "violation": commands.violation,
    "many": portal_rows.many,
    "describe": commands.describe,
    "aip": archiving.aip,
    "dossiers": archiving.dossiers,
    "export": exchange.export,
    "desk": portal_rows.desk,
    "idle-conversion": ledger.idle_conversion,
}
LONG = {
    "conversion": folders.conversion,
    "folder": folders.folder,
    "clerk": portal_rows.clerk,
    "text": text.reading,
    "indexing": text.indexing,
    "phrases": text.phrases,
    "million-text": text.million_texts,
    "ledger": ledger.ledger,
    "routine": routine.routine,
    "million": commands.million,
    "million-portal": portal_rows.million_portal,
    "huge": portal_rows.huge,
    "large-files": large_files.large_files,
    "huge-s3": archiving.huge_s3,
}
ROWS = USUAL | LONG


@click.command(epilog="\b\n" + "\n".join(f"{name:<15} {row.__doc__}" for name, row in ROWS.items()))
@click.argument("rows", nargs=-1, type=click.Choice(list(ROWS)), metavar="[ROW]...")
@click.option("--runs", type=click.IntRange(1), default=3, show_default=True, help="For each median.")
def main(rows: tuple[str, ...], runs: int) -> None:
    """Measure these rows, or all but the long ones. Exit status 1 means that a target was missed."""
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed product does not compile at every start.
    all_met = True
    for row in rows or USUAL:
        for result in ROWS[row](runs):
            print(result, flush=True)
            all_met &= result.is_met
    sys.exit(0 if all_met else 1)


main()
