"""The options of every command that checks a package."""

import click

from ingest.cli.choices import LanguageChoice
from ingest.errors import InputError
from ingest.rules.profiles import Profile, load_profile


def _profile(context: click.Context, option: click.Parameter, source: str) -> Profile:
    """Loads the profile.

    A faulty one is a wrong call: status 1 must go on meaning that the package is at fault.
    """
    try:
        return load_profile(source)
    except InputError as error:
        raise click.BadParameter(str(error)) from None


language_option = click.option(
    "--lang",
    "language",
    type=LanguageChoice(),
    default="en",
    show_default=True,
    help="The language of the report.",
)
profile_option = click.option(
    "--profile",
    default="default",
    show_default=True,
    metavar="default|strict|FILE.toml",
    callback=_profile,
    help="What the archive accepts.",
)
formats_option = click.option(
    "--no-formats",
    "formats",
    flag_value=False,
    default=True,
    help="Neither identify nor validate file formats, which takes most of the time.",
)
validity_option = click.option(
    "--no-validity",
    "validity",
    flag_value=False,
    default=True,
    help="Identify file formats, but do not validate the files in them.",
)
convert_option = click.option(
    "--convert",
    is_flag=True,
    help="Add copies in archival formats, and keep the originals. It needs LibreOffice.",
)
jobs_option = click.option(
    "--jobs",
    type=click.IntRange(min=1),
    metavar="N",
    help="How many processes read the files.  [default: one per core]",
)
