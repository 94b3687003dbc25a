"""`accessio describe`: a package's finding aid."""

import sys
from contextlib import nullcontext
from datetime import datetime
from pathlib import Path
from typing import Any

import click

from ingest.cli.options import LanguageChoice
from ingest.cli.terminal import OUTPUT_FILE
from ingest.description import FORMATS, NUMBERINGS, DescriptionOptions, describe
from ingest.durable import refuse_to_overwrite, whole_file
from ingest.errors import InputError


@click.command("describe", short_help="Write a package's finding aid.")
@click.argument("path", type=click.Path(exists=True, path_type=Path))
@click.option(
    "--format", "format_name", type=click.Choice(list(FORMATS), case_sensitive=False), required=True
)
@click.option("-o", "--output", type=OUTPUT_FILE, help="Default: standard output.")
@click.option(
    "--reference-code", default="SIG", show_default=True, help="What every unit's code starts with."
)
@click.option("--title", default="", help="The title of the fonds. Default: taken from the package.")
@click.option(
    "--numbering",
    type=click.Choice(NUMBERINGS, case_sensitive=False),
    default="sequential",
    show_default=True,
)
@click.option("--inherit", is_flag=True, help="Repeat creator, history and conditions on every unit.")
@click.option("--file-items", is_flag=True, help="Make an item of each file attached to a dossier or binder.")
@click.option("--lang", type=LanguageChoice(), default="en", show_default=True, help="Of the labels.")
@click.option("--profile", default="default", metavar="FILE.toml", help="A profile with further vocabulary.")
@click.option(
    "--as-of",
    type=click.DateTime(["%Y-%m-%d", "%d.%m.%Y"]),
    metavar="DATE",
    help="The day on which protection periods are judged, such as 2030-01-31. Default: today.",
)
@click.option(
    "--publish-protected",
    is_flag=True,
    help="Let importers publish the description of units that only a protection period closes.",
)
def command(
    path: Path,
    format_name: str,
    output: Path | None,
    lang: str,
    profile: str,
    as_of: datetime | None,
    **given: Any,
) -> None:
    """Write the finding aid of a ZIP, an unpacked package or a bare metadata.xml.

    The package is not validated: any metadata.xml that can be read gets a description.
    """
    try:
        options = DescriptionOptions(
            language=lang, as_of=as_of and as_of.date(), **_of_profile(profile), **given
        )
    except InputError as error:
        raise click.UsageError(str(error)) from error
    if output:
        refuse_to_overwrite(path, output)
    with whole_file(output) if output else nullcontext(sys.stdout.buffer) as stream:
        describe(path, format_name, stream, options)
        stream.flush()


def _of_profile(source: str) -> dict[str, Any]:
    """Returns the options that a profile sets. The rules take time to load, so the default does without."""
    if source == "default":
        return {}
    from ingest.rules.profiles import load_profile

    return load_profile(source).description_options
