"""Runs LibreOffice on many documents at one start, with no macros, no links, and bounded time and memory."""

import json
import os
import re
import shutil
import signal
import subprocess
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ingest.errors import SystemFault

SETTING = "ACCESSIO_LIBREOFFICE"
SECONDS_FOR_A_DOCUMENT = 180
_MEMORY_KIB = 3 * 2**20
_LARGEST_OUTPUT_BLOCKS = 2**22

_PDF_OPTIONS = {
    "SelectPdfVersion": {"type": "long", "value": "2"},
    "UseLosslessCompression": {"type": "boolean", "value": "true"},
    "ReduceImageResolution": {"type": "boolean", "value": "false"},
    "ExportFormFields": {"type": "boolean", "value": "false"},
    "ExportHiddenSlides": {"type": "boolean", "value": "true"},
}
_SETTINGS = {
    "Common/Security/Scripting": {
        "DisableMacrosExecution": "true",
        "MacroSecurityLevel": "3",
        "BlockUntrustedRefererLinks": "true",
        "DisableActiveContent": "true",
    },
    # Each number means "never" there.
    "Writer/Content/Update": {"Link": "2", "Field": "false", "Chart": "false"},
    "Calc/Content/Update": {"Link": "1"},
    # The copy shows the values that were saved, not those of today.
    "Calc/Formula/Load": {"OOXMLRecalcMode": "1", "ODFRecalcMode": "1"},
}
_RTF_FIELD = re.compile(
    rb"\\fldinst(?![\s{]*(?:\\[a-z]+\d*\s*)*(?:PAGE|NUMPAGES)\s*(?:\\\\\* MERGEFORMAT\s*)?})"
)
"""Any field but a page number."""


def program() -> str | None:
    """Returns the path of LibreOffice's command, or None if it is not installed or is switched off."""
    named = os.environ.get(SETTING, "").strip()
    return None if named.lower() == "off" else shutil.which(named or "soffice")


def pdfa_format(application: str) -> str:
    """Returns what `--convert-to` takes for PDF/A-2b from "writer", "calc" or "impress"."""
    return f"pdf:{application}_pdf_Export:{json.dumps(_PDF_OPTIONS)}"


def freeze_rtf_fields(path: Path) -> None:
    """Makes an RTF file's fields show their saved results, by turning their instructions into comments.

    LibreOffice reads the file that an INCLUDEPICTURE field names, whatever its settings say about links.
    """
    path.write_bytes(_RTF_FIELD.sub(rb"\\*\\nofld", path.read_bytes()))


class LibreOffice:
    """LibreOffice with a profile of its own in `home`, so that no person's settings count."""

    def __init__(self, path: str, home: Path) -> None:
        self._path, self._home = path, home
        (home / "user").mkdir(parents=True)
        (home / "user/registrymodifications.xcu").write_text(_settings())
        self.version = self._version()

    def convert(self, sources: Sequence[Path], format: str, folder: Path) -> list[Path | None]:
        """Returns each document's copy in `folder`, or None. The sources' names must differ in their stems.

        One that hangs or crashes LibreOffice costs a new start, and no other document's copy.
        """
        copies = [folder / f"{source.stem}.{format.partition(':')[0]}" for source in sources]
        done = 0
        while done < len(sources):
            done += self._run(sources[done:], format, copies[done:])
        return [copy if copy.is_file() else None for copy in copies]

    def _run(self, sources: Sequence[Path], format: str, copies: Sequence[Path]) -> int:
        """Starts LibreOffice once, and returns how many of the documents are dealt with."""
        arguments = ["--convert-to", format, "--outdir", str(copies[0].parent), *map(str, sources)]
        process = self._start(arguments, cpu_seconds=SECONDS_FOR_A_DOCUMENT * (len(sources) + 1))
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

    def _start(self, arguments: list[str], cpu_seconds: int) -> "subprocess.Popen[bytes]":
        # The system holds these limits, even if our own process is killed.
        limits = {"c": 0, "d": _MEMORY_KIB, "f": _LARGEST_OUTPUT_BLOCKS, "t": cpu_seconds}
        script = "".join(f"ulimit -{kind} {value}; " for kind, value in limits.items()) + 'exec "$@"'
        options = [f"-env:UserInstallation={self._home.as_uri()}", "--headless", "--norestore"]
        home = str(self._home)
        return subprocess.Popen(
            ["/bin/sh", "-c", script, "sh", self._path, *options, *arguments],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE if arguments == ["--version"] else subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            cwd=home,
            # None of our settings, which hold passwords.
            env={"PATH": os.environ.get("PATH", os.defpath), "HOME": home, "TMPDIR": home, "LANG": "C.UTF-8"},
            start_new_session=True,
        )

    def _version(self) -> str:
        process, words = self._start(["--version"], SECONDS_FOR_A_DOCUMENT), []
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
        f'<item oor:path="/org.openoffice.Office.{path}">'
        f'<prop oor:name="{name}" oor:op="fuse"><value>{value}</value></prop></item>'
        for path, options in _SETTINGS.items()
        for name, value in options.items()
    )
    return f'<oor:items xmlns:oor="http://openoffice.org/2001/registry">{items}</oor:items>'
