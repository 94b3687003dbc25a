"""The `accessio` command. Subcommands load on demand, so the engine's start without Django."""

import signal
from importlib import import_module

import click

from ingest.cli.terminal import plain_errors

COMMANDS = {
    "validate": "ingest.cli.validate",
    "describe": "ingest.cli.describe",
    "repair": "ingest.cli.repair",
    "pack": "ingest.cli.pack",
    "aip": "ingest.cli.aip",
    "convert": "ingest.cli.convert",
    "dip": "ingest.cli.dip",
    "export": "ingest.cli.export",
    "setup": "ingest.cli.setup",
    "serve": "portal.local.serve",
    "manage": "portal.local.manage",
}


class LazyCommands(click.Group):
    """Imports a command when it is called, and turns its faults into a message and an exit status."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(COMMANDS[cmd_name]).command if cmd_name in COMMANDS else None

    def invoke(self, ctx: click.Context) -> object:
        try:
            with plain_errors():
                return super().invoke(ctx)
        except KeyboardInterrupt:
            # click would exit with 1, which reads as "invalid".
            click.echo("\nInterrupted.", err=True)
            ctx.exit(128 + signal.SIGINT)


@click.group(cls=LazyCommands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="accessio")
def main() -> None:
    """Check, describe and archive eCH-0160 packages.

    Exit status: 0 done or valid, 1 the input is at fault, 2 wrong call, 3 the system is at fault.
    """
