"""The programs that Accessio runs: which of the system's will do, and where conda-forge's lie otherwise.

    postgres = POSTGRESQL.provide()  # Installs it first if need be.

A further program is one more row of `PROGRAMS`. A sandbox can install nothing, so call `provide` outside,
and hand the path in.
"""

import os
import platform
import re
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ingest.errors import SystemFault

CONDA_FORGE = "https://conda.anaconda.org/conda-forge"
MARKER = ".complete"
"""Written last into a program's folder. It holds that folder's path, which is built into the program."""

POSTGRESQL_MAJOR = "18"
"""Fixed, because no other major version can read a data folder that this one wrote."""

JAVA_MODULES = ("java.desktop", "java.logging", "java.sql", "java.xml")
"""A runtime that was cut down for another application may lack these."""

OCR_LANGUAGES = ("deu", "fra", "ita")

_OLDEST_REDIS = 6
_OLDEST_JAVA = 17
_VERAPDF_VERSION = "1.31.79"
_OLDEST_VERAPDF = 31
"""The second number of its version. Older ones were not tried as a library."""
_SAME_PROCESSORS = {"amd64": "x86_64", "arm64": "aarch64"}


@dataclass(frozen=True)
class Program:
    """A program that is taken from the system, or else installed from conda-forge."""

    name: str
    """As `accessio setup` takes it."""
    title: str
    package: str
    version: str
    file: str
    """Its main file within the package."""
    of_system: Callable[[], Iterable[Path]]
    """Yields that file of each installation on the system that will do."""
    advice: str
    """What to install on the system instead, and any other way to do without the download."""
    portable_from: str = ""
    """For a package that runs anywhere and needs no other: the platform under which it is published."""
    is_optional: bool = False
    """It is installed only when it is first used, or named."""

    def find(self) -> Path | None:
        """Returns the main file of the copy that was installed for Accessio, or else of the system's."""
        return self._installed() or next(iter(self.of_system()), None)

    def provide(self) -> Path:
        """Returns the main file as `find` does, and installs the program if there is none."""
        return self.find() or self.install()

    def install(self) -> Path:
        """Installs the pinned version unless it is there, whatever the system has. Returns its main file."""
        if found := self._installed():
            return found
        prefix = self._prefix(next(filter(_is_writable, folders()), folders()[-1]))
        # In a process of its own, because the installer's threads would not survive a worker's fork.
        arguments = [f"{self.title} {self.version}", f"{self.package} =={self.version}", self.portable_from]
        outcome = subprocess.run(
            [sys.executable, "-P", "-m", "ingest.conda", prefix, self.file, *arguments],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            errors="replace",
            umask=0o022,  # Whoever installs it, each user of this installation runs it.
        )
        if found := self._installed():
            return found
        reason = outcome.stdout.strip() or f"The installer ended with status {outcome.returncode}."
        raise SystemFault(
            f"{self.title} is needed, and could not be installed into {prefix}.\n{reason}\n"
            "Run `accessio setup` once conda-forge can be reached, or name a mirror of it in "
            f"ACCESSIO_CONDA_CHANNEL.\nOr install {self.advice}."
        )

    def _prefix(self, folder: Path) -> Path:
        return folder / f"{self.package}-{self.version}"

    def _installed(self) -> Path | None:
        prefixes = map(self._prefix, folders())
        return next((prefix / self.file for prefix in prefixes if is_complete(prefix, self.file)), None)


def folders() -> list[Path]:
    """Returns the folders in which installed programs lie. A new one goes into the first that is writable."""
    if chosen := os.environ.get("ACCESSIO_PROGRAMS"):
        # The portal's processes do not share a working folder.
        if not Path(chosen).expanduser().is_absolute():
            raise SystemFault(f"ACCESSIO_PROGRAMS must be the full path of a folder, not {chosen!r}.")
        return [Path(chosen).expanduser().resolve()]
    shares = [Path(sys.prefix, "share")] if sys.prefix != sys.base_prefix else []
    with suppress(RuntimeError):  # An account may have no home.
        shares.append(Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share"))
    return [Path(os.path.realpath(share / "accessio/programs")) for share in shares or [Path(sys.prefix)]]


def channel() -> str:
    """Returns the address of conda-forge, or the address or folder of the mirror that stands in for it."""
    return os.environ.get("ACCESSIO_CONDA_CHANNEL") or CONDA_FORGE


def is_complete(prefix: Path, file: str) -> bool:
    """Tells whether an installation into this folder has ended, was not moved, and has its main file."""
    try:
        return (prefix / MARKER).read_bytes() == bytes(prefix) and (prefix / file).exists()
    except OSError:
        return False


def java_library(java: Path) -> Path:
    """Returns the library by which a process runs the Java of this command inside itself."""
    name = "libjvm.dylib" if sys.platform == "darwin" else "libjvm.so"
    return java.resolve().parent.parent / "lib/server" / name


def tesseract_data(tesseract: Path) -> Path:
    """Returns the folder in which a Tesseract has its languages."""
    named = re.search(r'languages in "(.+)"', _version_of(tesseract, "--list-langs"))
    if not named:
        raise SystemFault(
            f"{tesseract} does not say where its languages lie. Tesseract 5 or later is needed."
        )
    return Path(named[1])


def _is_writable(folder: Path) -> bool:
    nearest = next(each for each in (folder, *folder.parents) if os.access(each, os.F_OK))
    return os.access(nearest, os.W_OK | os.X_OK)


def _commands(*names: str, also_in: Iterable[str] = ()) -> Iterator[Path]:
    """Yields the commands of these names on PATH and in further folders.

    Those of our own virtual environment are left out: a wheel has put them there, and not the system.
    """
    own = Path(sys.prefix, "bin") if sys.prefix != sys.base_prefix else None
    for folder in (*os.get_exec_path(), *also_in):
        if Path(folder).is_absolute() and Path(folder) != own:
            yield from (Path(found) for name in names if (found := shutil.which(name, path=folder)))


def _number(pattern: str, text: str) -> int:
    """Returns the number that the pattern's group finds, or 0."""
    return int(found[1]) if (found := re.search(pattern, text)) else 0


def _version_of(command: Path, option: str = "--version") -> str:
    try:
        return subprocess.run([command, option], capture_output=True, errors="replace", timeout=30).stdout
    except (OSError, subprocess.TimeoutExpired):
        return ""


def _postgresql_of_system() -> Iterator[Path]:
    """Yields each server of our major version that has its tools and pg_trgm."""
    off_the_path = ("/usr/lib/postgresql/{}/bin", "/usr/pgsql-{}/bin", "/opt/homebrew/opt/postgresql@{}/bin")
    shares = ("share", "share/postgresql*", "share/pgsql", f"../../../share/postgresql/{POSTGRESQL_MAJOR}")
    for command in _commands("postgres", also_in=[each.format(POSTGRESQL_MAJOR) for each in off_the_path]):
        server = command.resolve()
        if (
            all(server.with_name(tool).exists() for tool in ("initdb", "pg_dump", "psql"))
            and any(any(server.parent.parent.glob(f"{share}/extension/pg_trgm.control")) for share in shares)
            and f"(PostgreSQL) {POSTGRESQL_MAJOR}." in _version_of(server)
        ):
            yield server


def _valkey_of_system() -> Iterator[Path]:
    for server in _commands("redis-server", "valkey-server"):
        if _number(r" v=(\d+)\.", _version_of(server)) >= _OLDEST_REDIS:
            yield server


def _java_of_system() -> Iterator[Path]:
    """Yields each Java that is new enough, not cut down, and built for the same processor as Python."""
    home = os.environ.get("JAVA_HOME")
    for java in _commands("java", also_in=[f"{home}/bin"] if home else []):
        with suppress(OSError):
            release = (java.resolve().parent.parent / "release").read_text(errors="replace")
            processors = {*re.findall(r'OS_ARCH="(\w+)"', release), platform.machine()}
            if (
                _number(r'JAVA_VERSION="(\d+)', release) >= _OLDEST_JAVA
                and all(module in release for module in JAVA_MODULES)
                and len({_SAME_PROCESSORS.get(each, each) for each in processors}) == 1
                and java_library(java).exists()
            ):
                yield java


def _verapdf_of_system() -> Iterator[Path]:
    """Yields the jars that lie where veraPDF's own installer puts them, beside its command."""
    for command in _commands("verapdf"):
        for jar in command.resolve().parent.glob("bin/cli-*.jar"):
            if _number(r"^cli-1\.(\d+)\.", jar.name) >= _OLDEST_VERAPDF:
                yield jar


def _tesseract_of_system() -> Iterator[Path]:
    for command in _commands("tesseract"):
        listed = _version_of(command, "--list-langs")
        if "languages in" in listed and set(listed.split()).issuperset(OCR_LANGUAGES):
            yield command


POSTGRESQL = Program(
    name="postgresql",
    title="PostgreSQL",
    package="postgresql",
    version=f"{POSTGRESQL_MAJOR}.6",
    file="bin/postgres",
    of_system=_postgresql_of_system,
    advice=f"PostgreSQL {POSTGRESQL_MAJOR} with its client tools and pg_trgm",
)
VALKEY = Program(
    name="valkey",
    title="Valkey",
    package="valkey-server",
    version="9.1.0",
    file="bin/valkey-server",
    of_system=_valkey_of_system,
    advice=f"valkey-server or redis-server {_OLDEST_REDIS} or later, or set REDIS_URL",
)
JAVA = Program(
    name="java",
    title="Java",
    package="openjdk",
    version="25.0.2",
    file="bin/java",
    of_system=_java_of_system,
    advice=f"Java {_OLDEST_JAVA} or later, on which veraPDF validates PDF/A",
)
VERAPDF = Program(
    name="verapdf",
    title="veraPDF",
    package="verapdf",
    version=_VERAPDF_VERSION,
    file=f"share/verapdf/bin/cli-{_VERAPDF_VERSION}.jar",
    of_system=_verapdf_of_system,
    advice=f"veraPDF 1.{_OLDEST_VERAPDF} or later on PATH, or name any veraPDF in ACCESSIO_VERAPDF",
    portable_from="linux-64",
)
TESSERACT = Program(
    name="tesseract",
    title="Tesseract",
    package="tesseract",
    version="5.5.3",
    file="bin/tesseract",
    of_system=_tesseract_of_system,
    advice="Tesseract 5 or later with its data for German, French and Italian",
    is_optional=True,
)
PROGRAMS = {program.name: program for program in (POSTGRESQL, VALKEY, JAVA, VERAPDF, TESSERACT)}
