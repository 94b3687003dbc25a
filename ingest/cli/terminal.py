"""What all commands share: exit statuses, error messages, the progress bar and the name of who runs them."""

import getpass
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum
from os import PathLike
from pathlib import Path
from typing import NoReturn

import click

from ingest.errors import InputError, PackageError, SystemFault, WrongCall
from ingest.progress import Progress, silent


class ExitStatus(IntEnum):
    """How a command has ended, and whose fault it is if it has failed."""

    DONE = 0
    INPUT_AT_FAULT = 1
    WRONG_CALL = 2
    SYSTEM_AT_FAULT = 3


class _OutputFile(click.Path):
    def convert(
        self, value: str | PathLike[str], param: click.Parameter | None, ctx: click.Context | None
    ) -> Path:
        super().convert(value, param, ctx)
        path = Path(value)
        if not path.parent.is_dir():
            self.fail(f"There is no folder {path.parent}.", param, ctx)
        if path.exists() and not path.is_file():  # The output would take the place of a device or a pipe.
            self.fail(f"{path} is not a regular file.", param, ctx)
        return path


OUTPUT_FILE = _OutputFile(dir_okay=False, readable=False, writable=True)


def printable(text: str) -> str:
    """Escapes control characters, so that a name from a package cannot steer the terminal."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() or char == "\xa0" else ascii(char)[1:-1] for char in text)


def fail(message: str, status: ExitStatus) -> NoReturn:
    """Prints an error message and ends the command."""
    click.echo("\n".join(map(printable, f"Error: {message}".split("\n"))), err=True)
    sys.exit(status)


@contextmanager
def plain_errors() -> Iterator[None]:
    """Turns a known fault into a message and the exit status that says whose fault it is."""
    try:
        yield
    except PackageError as error:
        from ingest.rules.wording import word

        wording = word(error.finding, "en")
        fail(f"{printable(wording.message)}\n{printable(wording.hint)}", ExitStatus.INPUT_AT_FAULT)
    except WrongCall as error:
        fail(str(error), ExitStatus.WRONG_CALL)
    except InputError as error:
        fail(str(error), ExitStatus.INPUT_AT_FAULT)
    except BrokenPipeError:
        raise
    except (SystemFault, OSError) as error:
        fail(str(error), ExitStatus.SYSTEM_AT_FAULT)
    except MemoryError:
        fail("This machine ran out of memory.", ExitStatus.SYSTEM_AT_FAULT)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Gives a callback that draws a bar on a terminal, and nothing anywhere else."""
    if not sys.stderr.isatty():
        yield silent
        return

    from tqdm import tqdm

    with tqdm(leave=False, bar_format="{desc} {percentage:3.0f}% |{bar}| {remaining} left") as bar:

        def show(step: str, done: int, total: int) -> None:
            if step != bar.desc:
                bar.desc = step
                bar.reset(total)
            bar.update(done - bar.n)

        yield show


def login_name() -> str:
    """Returns the name of whoever runs the command, for the records that it writes."""
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # as in a container, whose user need not have a name
        return f"user {os.getuid()}"
