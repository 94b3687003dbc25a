"""`accessio manage`: Django's commands, with the embedded database started for them where need be."""

import os
from contextlib import ExitStack, suppress

import click

from portal.core.loading import loading_for_good
from portal.local.folder import DataFolder, FolderInUse


@click.command(context_settings={"ignore_unknown_options": True, "help_option_names": []})
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def command(arguments: tuple[str, ...]) -> None:
    """Run an administrative command. `accessio manage help` lists them."""
    with loading_for_good():
        import django
        from django.core.management import execute_from_command_line

        from portal.local.faults import named_faults
        from portal.local.supervisor import supervising

    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    folder = DataFolder.from_environment()
    with named_faults(), ExitStack() as stack:
        if not os.environ.get("DATABASE_URL") and (
            folder.postgres.exists() or _starts_from_nothing(arguments, folder)
        ):
            with suppress(FolderInUse):  # Then the running portal's database is used.
                stack.enter_context(supervising(folder)).start_database()
        with loading_for_good():
            django.setup()
        execute_from_command_line(["accessio manage", *arguments])


def _starts_from_nothing(arguments: tuple[str, ...], folder: DataFolder) -> bool:
    """Tells whether a command creates the database. A mistyped data folder with nothing to load gets none."""
    has_aips = (folder.path / "aips").is_dir() or bool(os.environ.get("ACCESSIO_AIP_REPLICAS"))
    return arguments[:1] == ("restore",) or (arguments[:1] == ("rebuild_holdings",) and has_aips)
