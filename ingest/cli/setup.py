"""`accessio setup`: installs beforehand what a command would install when it first needs it."""

import click

from ingest.errors import SystemFault
from ingest.programs import PROGRAMS


@click.command(short_help="Install the programs that the system lacks.")
@click.argument("names", nargs=-1, type=click.Choice(list(PROGRAMS)))
@click.option("--pinned", is_flag=True, help="Install conda-forge's even where the system's would do.")
def command(names: tuple[str, ...], pinned: bool) -> None:
    """Install the programs that the system lacks, or those named, and say where each lies.

    They come from conda-forge, or from the mirror in ACCESSIO_CONDA_CHANNEL. ACCESSIO_PROGRAMS moves their
    folder. No root is needed. Tesseract is installed only if it is named.
    """
    faults = []
    usual = [name for name, program in PROGRAMS.items() if not program.is_optional]
    for program in map(PROGRAMS.__getitem__, names or usual):
        try:
            click.echo(f"{program.title:<12}{program.install() if pinned else program.provide()}")
        except SystemFault as fault:  # The others are tried too, so that one run names all that is missing.
            faults.append(str(fault))
    if faults:
        raise SystemFault("\n\n".join(dict.fromkeys(faults)))
