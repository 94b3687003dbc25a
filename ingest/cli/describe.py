"""`accessio describe`: a package's finding aid."""

import sys
from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path

import click

from ingest.cli.terminal import OUTPUT_FILE
from ingest.description import FORMATS, NUMBERINGS, DescriptionOptions, Numbering, describe
from ingest.description.labels import LANGUAGES
from ingest.durable import refuse_to_overwrite, whole_file
from ingest.errors import InputError


@click.command("describe", short_help="Write a package's finding aid.")
@click.argument("path", type=click.Path(exists=True, path_type=Path))
@click.option("--format", "format_name", type=click.Choice(list(FORMATS)), required=True)
@click.option("-o", "--output", type=OUTPUT_FILE, help="Default: standard output.")
@click.option(
    "--reference-code", default="SIG", show_default=True, help="What every unit's code starts with."
)
@click.option("--title", default="", help="The title of the fonds. Default: taken from the package.")
@click.option("--numbering", type=click.Choice(NUMBERINGS), default="sequential", show_default=True)
@click.option("--inherit", is_flag=True, help="Repeat creator, history and conditions on every unit.")
@click.option("--file-items", is_flag=True, help="Make an item of each file attached to a dossier or binder.")
@click.option("--lang", type=click.Choice(LANGUAGES), default="en", show_default=True, help="Of the labels.")
@click.option("--profile", default="default", metavar="FILE.toml", help="A profile with further vocabulary.")
def command(
    path: Path,
    format_name: str,
    output: Path | None,
    reference_code: str,
    title: str,
    numbering: Numbering,
    inherit: bool,
    file_items: bool,
    lang: str,
    profile: str,
) -> None:
    """Write the finding aid of a ZIP, an unpacked package or a bare metadata.xml.

    The package is not validated: any metadata.xml that can be read gets a description.
    """
    try:
        vocabulary = _vocabulary(profile)
        options = DescriptionOptions(reference_code, title, numbering, inherit, file_items, lang, vocabulary)
    except InputError as error:
        raise click.UsageError(str(error)) from error
    if output:
        refuse_to_overwrite(path, output)
    with whole_file(output) if output else nullcontext(sys.stdout.buffer) as stream:
        describe(path, format_name, stream, options)
        stream.flush()


def _vocabulary(profile: str) -> Mapping[str, Mapping[str, str]]:
    if profile == "default":
        return {}
    from ingest.rules.profiles import load_profile

    return load_profile(profile).vocabulary
