"""The files that every sandbox may read: programs, libraries, fonts, and what these need to start."""

import os
import site
import sys
import tempfile
import threading
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

_ENGINE = Path(__file__).parent.parent

_RESOLVING_SECONDS = 5
_unresolved: dict[Path, threading.Thread] = {}

_SYSTEM = (
    # Not all of /usr and /etc, where a linked picture or a password could be found.
    *("/bin", "/lib", "/lib64", "/usr/bin", "/usr/lib", "/usr/lib64", "/usr/libexec", "/usr/local/lib"),
    "/usr/local/bin",
    *("/sbin/ldconfig", "/etc/ld.so.cache", "/etc/localtime", "/etc/timezone", "/usr/share/zoneinfo"),
    *("/etc/passwd", "/etc/group", "/etc/nsswitch.conf", "/etc/mime.types"),
    *("/etc/fonts", "/usr/share/fonts", "/usr/local/share/fonts", "/usr/share/fontconfig"),
    *("/var/cache/fontconfig", "/etc/libreoffice", "/usr/share/libreoffice", "/var/lib/libreoffice"),
    *("/var/spool/libreoffice", "/usr/share/liblangtag", "/usr/share/libexttextcat", "/usr/share/hyphen"),
    *("/usr/share/icu", "/usr/share/libthai", "/usr/share/color/icc", "/usr/share/java", "/etc/papersize"),
    *("/dev/random", "/dev/urandom", "/dev/zero"),
    # Java and Go size their threads and memory by these. Other processes' command lines stay closed.
    *("/proc/self", "/proc/cpuinfo", "/proc/meminfo", "/proc/stat", "/proc/cgroups"),
    *("/sys/devices/system/cpu", "/sys/kernel/mm/transparent_hugepage", "/sys/fs/cgroup"),
)
_SYSTEM_PATTERNS = ("etc/java*", "usr/share/javazi*", "opt/libreoffice*")
_PARTS_OF_AN_INSTALLATION = (
    "bin",
    "lib",
    "lib64",
    "conf",
    "etc/fonts",
    "fonts",
    "share/fonts",
)


def readable_by_all(installed: Iterable[Path] = ()) -> list[Path]:
    """Returns the system's places, Python's and those of an installed program. Some may not exist.

    The archive's own folders are left out, even where they lie inside such a place.
    """
    matched = (path for pattern in _SYSTEM_PATTERNS for path in Path("/").glob(pattern))
    private = _private()
    places = (*map(Path, _SYSTEM), *matched, *_of_python(), *installed)
    return [part for place in places for part in _around(place, private)]


def of_program(program: Path) -> list[Path]:
    """Returns a program's file and the parts of its installation, also of one that a link leads to."""
    real = program.resolve()
    if real.parent.name == "program":  # LibreOffice's own tree.
        return [real.parent.parent]
    folders = {program.absolute().parent, real.parent}
    roots = [folder.parent if folder.name == "bin" else folder for folder in folders]
    return [real, *(root / part for root in roots for part in _PARTS_OF_AN_INSTALLATION)]


def search_path(variable: str) -> list[Path]:
    """Returns the folders that a variable such as PATH lists, as full paths."""
    return [Path(entry).absolute() for entry in os.environ.get(variable, "").split(os.pathsep) if entry]


def python_user_base() -> str | None:
    """Returns where `pip install --user` puts libraries, if this interpreter takes any from there."""
    return site.USER_BASE if site.ENABLE_USER_SITE else None


def _private() -> list[Path]:
    stores = os.environ.get("ACCESSIO_AIP_REPLICAS", "").split(",")
    named = (os.environ.get("ACCESSIO_DATA", ""), tempfile.gettempdir())
    own = [Path(name.strip()).expanduser().resolve() for name in named if name.strip()]
    return own + [_real(Path(name.strip())) for name in stores if name.strip()]


def _real(path: Path) -> Path:
    """Resolves a path. One on a server that does not answer, which can give nothing away, stays as it is."""
    if path in _unresolved and _unresolved[path].is_alive():
        return path
    found = [path]
    _unresolved[path] = threading.Thread(target=lambda: found.append(path.resolve()), daemon=True)
    _unresolved[path].start()
    _unresolved[path].join(_RESOLVING_SECONDS)
    return found[-1]


def _around(place: Path, private: Sequence[Path]) -> Iterator[Path]:
    """Yields a place or, if a private folder lies in it, all else in it. Landlock knows no exceptions."""
    real = place.resolve()
    if not any(folder.is_relative_to(real) for folder in private):
        yield place
    elif real not in private and real.is_dir():
        for entry in real.iterdir():
            yield from () if entry.is_symlink() else _around(entry, private)


def _of_python() -> list[Path]:
    """Returns the interpreter, its libraries and the engine.

    Of a checkout it is only the engine, since a data folder or a file of settings may lie beside that.
    """
    libraries = [
        *map(Path, site.getsitepackages()),
        *search_path("PYTHONPATH"),
        *search_path("LD_LIBRARY_PATH"),
    ]
    if python_user_base():
        libraries.append(Path(site.getusersitepackages()))
    return [
        Path(sys.executable),
        Path(sys.prefix, "pyvenv.cfg"),
        *(
            Path(prefix, name)
            for prefix in {sys.base_prefix, sys.base_exec_prefix}
            for name in ("lib", "lib64")
        ),
        *(
            each
            for each in libraries
            if not (each / "pyproject.toml").exists() or each.name == "site-packages"
        ),
        _ENGINE,
        _ENGINE.parent / "schemas",
    ]
