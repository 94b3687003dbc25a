"""`accessio serve`: the command line of the local portal."""

import os
from pathlib import Path

import click

from portal.core.loading import loading_for_good
from portal.local.folder import DEFAULT_FOLDER


@click.command(short_help="Run the portal on this machine.")
@click.option(
    "--data",
    type=click.Path(file_okay=False, resolve_path=True, path_type=Path),
    default=DEFAULT_FOLDER,
    envvar="ACCESSIO_DATA",
    metavar="FOLDER",
    show_default=True,
    help="Where uploads, packages and the database are kept.",
)
@click.option(
    "--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 takes any free port."
)
@click.option("--demo", is_flag=True, help="Create demo accounts and offer sample packages.")
def command(data: Path, port: int, demo: bool) -> None:
    """Run the portal on this machine, with its own PostgreSQL and Redis.

    DATABASE_URL and REDIS_URL replace the embedded services. Ctrl-C stops everything.
    """
    with loading_for_good():
        from portal.local.startup import run_portal

    os.environ.update(
        ACCESSIO_DATA=str(data), ACCESSIO_DEMO=str(demo), DJANGO_SETTINGS_MODULE="portal.settings"
    )
    run_portal(port)
