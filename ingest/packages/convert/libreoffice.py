"""Runs LibreOffice in the sandbox, on many documents at one start, with no macros and no links."""

import os
import resource
import shutil
import signal
import subprocess
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ingest.errors import SystemFault
from ingest.sandbox import Sandbox

SETTING = "ACCESSIO_LIBREOFFICE"
SECONDS_FOR_A_DOCUMENT = 180
_MEMORY_BYTES = 3 * 2**30
_LARGEST_OUTPUT_BYTES = 2**31

_PDF_OPTIONS = {
    "SelectPdfVersion": "2",
    "UseLosslessCompression": "true",
    "ReduceImageResolution": "false",
    "ExportFormFields": "false",
    "ExportHiddenSlides": "true",
    "ExportNotes": "false",
}
_SETTINGS = {
    "Office.Common/Security/Scripting": {
        "DisableMacrosExecution": "true",
        "MacroSecurityLevel": "3",
        "BlockUntrustedRefererLinks": "true",
        "DisableActiveContent": "true",
    },
    # Each number means "never" there.
    "Office.Writer/Content/Update": {"Link": "2", "Field": "false", "Chart": "false"},
    "Office.Calc/Content/Update": {"Link": "1"},
    # The copy shows the values that were saved, not those of today.
    "Office.Calc/Formula/Load": {"OOXMLRecalcMode": "1", "ODFRecalcMode": "1"},
    "Office.Common/Filter/PDF/Export": _PDF_OPTIONS,
    # It prints 03.04.2012 and 12'345.50.
    "Setup/L10N": {"ooSetupSystemLocale": "de-CH"},
    # After what it takes for an upgrade it tests its graphics, which takes longer than a conversion.
    "Setup/Product": {"ooSetupLastVersion": "999.0"},
}


def program() -> str | None:
    """Returns the path of LibreOffice's command, or None if it is not installed or is switched off."""
    named = os.environ.get(SETTING, "").strip()
    return None if named.lower() == "off" else shutil.which(named or "soffice")


class LibreOffice:
    """LibreOffice with a profile of its own in `home`, so that no person's settings count.

    It can write only there, and read only the documents that it is given.
    """

    def __init__(self, path: str, home: Path) -> None:
        self._path, self._home = path, home
        (home / "user").mkdir(parents=True)
        (home / "made").mkdir()
        (home / "user/registrymodifications.xcu").write_text(_settings())
        self.version = self._version()

    def convert(self, sources: Sequence[Path], format: str) -> list[Path | None]:
        """Puts a copy beside each document, with `format` as its extension. Gives None for one without.

        The sources' names must differ in their stems. One that hangs or crashes LibreOffice costs a new
        start, and no other document's copy.
        """
        copies = [self._home / "made" / f"{source.stem}.{format}" for source in sources]
        done = 0
        while done < len(sources):
            done += self._run(sources[done:], format, copies[done:])
        return [
            copy.rename(source.with_name(copy.name)) if copy.is_file() else None
            for source, copy in zip(sources, copies, strict=True)
        ]

    def _run(self, sources: Sequence[Path], format: str, copies: Sequence[Path]) -> int:
        """Starts LibreOffice once, and returns how many of the documents are dealt with."""
        arguments = ["--convert-to", format, "--outdir", str(copies[0].parent), *map(str, sources)]
        process = self._start(arguments, sources)
        reached, deadline = 0, time.monotonic() + SECONDS_FOR_A_DOCUMENT
        try:
            while process.poll() is None and time.monotonic() < deadline:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(0.5)
                if (now_reached := _reached(copies)) > reached:
                    reached, deadline = now_reached, time.monotonic() + SECONDS_FOR_A_DOCUMENT
        finally:
            status = _end(process)
        if status == 0:
            return len(sources)
        if len(sources) == 1:
            copies[0].unlink(missing_ok=True)
            return 1
        # The last copy may be half written, so it is made again. Tried alone, the culprit shows itself.
        suspect = max(_reached(copies) - 1, 0)
        suspects = range(suspect, min(suspect + 2, len(sources)))
        return suspect + sum(self._run([sources[at]], format, [copies[at]]) for at in suspects)

    def _start(self, arguments: list[str], sources: Sequence[Path]) -> "subprocess.Popen[bytes]":
        # The system holds these limits, even if our own process is killed.
        limits = {
            resource.RLIMIT_DATA: _MEMORY_BYTES,
            resource.RLIMIT_FSIZE: _LARGEST_OUTPUT_BYTES,
            resource.RLIMIT_CPU: SECONDS_FOR_A_DOCUMENT * (len(sources) + 1),
        }
        options = [f"-env:UserInstallation={self._home.as_uri()}", "--headless", "--norestore"]
        return Sandbox(self._home, sources, limits=limits).start(
            [self._path, *options, *arguments],
            stdout=subprocess.PIPE if arguments == ["--version"] else subprocess.DEVNULL,
            start_new_session=True,
        )

    def _version(self) -> str:
        process, words = self._start(["--version"], []), []
        try:
            with suppress(subprocess.TimeoutExpired):
                words = (
                    process.communicate(timeout=SECONDS_FOR_A_DOCUMENT)[0].decode(errors="replace").split()
                )
        finally:
            status = _end(process)
        if status != 0 or not words:
            raise SystemFault(f"LibreOffice ({self._path}) does not start.")
        return " ".join(words[:2])


def _reached(copies: Sequence[Path]) -> int:
    """Returns the number of the last copy that is there, counted from 1."""
    return next((at for at in range(len(copies), 0, -1) if copies[at - 1].exists()), 0)


def _end(process: "subprocess.Popen[bytes]") -> int:
    """Ends LibreOffice with all that it has started, and returns its status."""
    if process.poll() is None:  # Afterwards its number may be another process's.
        os.killpg(process.pid, signal.SIGKILL)
    return process.wait()


def _settings() -> str:
    items = "".join(
        f'<item oor:path="/org.openoffice.{path}">'
        f'<prop oor:name="{name}" oor:op="fuse"><value>{value}</value></prop></item>'
        for path, options in _SETTINGS.items()
        for name, value in options.items()
    )
    return f'<oor:items xmlns:oor="http://openoffice.org/2001/registry">{items}</oor:items>'
