"""The files that every sandbox may read: programs, libraries, fonts, and what these need to start."""

import os
import site
import sys
from pathlib import Path

_ENGINE = Path(__file__).parent.parent

_SYSTEM = (
    # Not all of /usr and /etc, where a linked picture or a password could be found.
    *("/bin", "/lib", "/lib64", "/usr/bin", "/usr/lib", "/usr/lib64", "/usr/libexec", "/usr/local/lib"),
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
_JAVA_SETTINGS = "java*"
_PARTS_OF_AN_INSTALLATION = (
    "bin",
    "lib",
    "lib64",
    "share",
    "program",
    "presets",
    "conf",
    "etc/fonts",
    "fonts",
)


def shared() -> list[Path]:
    """Returns the system's places and Python's. Some may not exist."""
    return [*map(Path, _SYSTEM), *Path("/etc").glob(_JAVA_SETTINGS), *_of_python()]


def of_program(program: Path) -> list[Path]:
    """Returns a program's file and, for one outside the system's folders, the parts of its installation."""
    program = program.resolve()
    if program.is_relative_to("/usr/bin"):
        return []
    root = program.parent.parent if program.parent.name in ("bin", "program") else program.parent
    return [program, *(root / part for part in _PARTS_OF_AN_INSTALLATION)]


def python_user_base() -> str | None:
    """Returns where `pip install --user` puts libraries, if this interpreter takes any from there."""
    return site.USER_BASE if site.ENABLE_USER_SITE else None


def _of_python() -> list[Path]:
    """Returns the interpreter, its libraries and the engine.

    Of a checkout it is only the engine, since a data folder or a file of settings may lie beside that.
    """
    named = [entry for entry in os.environ.get("PYTHONPATH", "").split(os.pathsep) if entry]
    libraries = [Path(entry) for entry in (*site.getsitepackages(), *named)]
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
