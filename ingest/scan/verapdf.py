"""PDF/A validation by veraPDF: our own, which runs warm in a child, or an outside one's command line."""

import os
import shlex
import shutil
import signal
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path, PurePath

from lxml import etree

from ingest.errors import SystemFault
from ingest.programs import JAVA, VERAPDF
from ingest.sandbox import Sandbox
from ingest.scan.samples import Sample
from ingest.scan.supervisor import SupervisedChild, one_for_each_process
from ingest.scan.validity.table import Task
from ingest.scan.validity.verdict import Verdict

_TIMEOUT_SECONDS = 3600
# All valid, some invalid, no memory for some, some unparsable, some encrypted, an exception for some.
_STATUSES_WITH_REPORT = (0, 1, 3, 7, 8, 9)
_OUT_OF_MEMORY = 3
_JAVA_VARIABLES = ("JAVA_HOME", "JAVACMD", "JAVA_OPTS", "JAVA_TOOL_OPTIONS")
_OWN_CRASHES = ("Caught unexpected exception", "OutOfMemory")


class OwnVeraPdf:
    """veraPDF as a library. It and Java are installed when the first PDF/A needs them."""

    def validate(self, flavour: str, samples: Sequence[Sample], folder: str) -> list[Verdict | None]:
        """Returns a verdict for each file, or None where veraPDF came to none."""
        tasks = [Task(flavour, sample.path, sample.size) for sample in samples]
        return _java().each("ingest.scan.validity.pdfa:validate_all", tasks, Verdict, folder)


def own_release() -> str:
    """Returns the name of the jar that `OwnVeraPdf` runs or would install, which holds its version."""
    return (VERAPDF.find() or Path(VERAPDF.file)).name


@one_for_each_process
def _java() -> SupervisedChild:
    """Returns the supervisor of the Java runtime."""
    # Installed under a path that is not ASCII, JPype needs a folder to write in whose path is.
    environment = {"MALLOC_ARENA_MAX": "1", "TMP": "/proc/self/cwd"}
    programs = JAVA.provide(), VERAPDF.provide()
    return SupervisedChild(environment, "ingest.scan.validity.pdfa:start", *programs, programs=programs)


class OutsideVeraPdf:
    """The veraPDF that ACCESSIO_VERAPDF names."""

    def __init__(self, command: str) -> None:
        self._command = command
        try:
            self._words = shlex.split(command)
        except ValueError as error:
            raise self._fault(f"cannot be started: {error}") from None
        if not (self._words and shutil.which(self._words[0])):
            raise self._fault("cannot be started: there is no such program")

    def validate(self, flavour: str, samples: Sequence[Sample], folder: str) -> list[Verdict | None]:
        """Returns a verdict for each file, or None where veraPDF came to none."""
        return self._verdicts(flavour, list(map(_named_pdf, samples)), Path(folder))

    def _verdicts(self, flavour: str, paths: list[str], folder: Path) -> list[Verdict | None]:
        options = ["--format", "mrr", "--flavour", flavour, "--maxfailuresdisplayed", "1"]
        if (report := self._report(options + paths, folder)) is None:
            if len(paths) == 1:
                return [None]
            halves = paths[: len(paths) // 2], paths[len(paths) // 2 :]
            return [verdict for half in halves for verdict in self._verdicts(flavour, half, folder)]
        jobs = {PurePath(job.findtext("item/name", "")).name: job for job in report.iterfind("jobs/job")}
        names = [PurePath(path).name for path in paths]
        if not jobs.keys() >= set(names):
            raise self._fault("leaves out files that it was given")
        release = report.find("buildInformation/releaseDetails[@id='core']")
        validator = "veraPDF" if release is None else f"veraPDF {release.get('version')}"
        found = [_violations(jobs[name]) for name in names]
        return [
            None if violations is None else Verdict(validator, violations=violations) for violations in found
        ]

    def _report(self, arguments: list[str], folder: Path) -> etree._Element | None:
        """Runs veraPDF. Returns None if some file has used up its memory or stack, and so ended the run."""
        try:
            process = self._sandbox(folder).start(
                self._words + arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, process_group=0
            )
        except OSError as error:
            raise self._fault(f"cannot be started: {error}") from error
        with process:
            try:
                output, errors = process.communicate(timeout=_TIMEOUT_SECONDS)
            except subprocess.TimeoutExpired:
                raise self._fault(f"did not finish in {_TIMEOUT_SECONDS} s") from None
            finally:
                if process.poll() is None:  # Afterwards its number may be another process's.
                    os.killpg(process.pid, signal.SIGKILL)
        if process.returncode in _STATUSES_WITH_REPORT:
            with suppress(etree.XMLSyntaxError):
                return etree.fromstring(output, etree.XMLParser(resolve_entities=False))
        if process.returncode == _OUT_OF_MEMORY or b"java.lang.StackOverflowError" in errors:
            return None
        complaint = errors[-500:].decode(errors="replace")
        raise self._fault(f"gave no report (status {process.returncode}) {complaint}".strip())

    def _sandbox(self, folder: Path) -> Sandbox:
        """Returns a sandbox that also holds Java, and the files that the command names, such as a jar."""
        named = [Path(word) for word in self._words[1:] if Path(word).is_absolute() and Path(word).is_file()]
        java = {name: os.environ[name] for name in _JAVA_VARIABLES if name in os.environ}
        runtimes = [java.get("JAVACMD"), shutil.which("java"), f"{java.get('JAVA_HOME', '/usr')}/bin/java"]
        # Java takes neither of these folders from the environment.
        options = f'-XX:-UsePerfData -Djava.io.tmpdir="{folder}" -Duser.home="{folder}"'
        java["JAVA_TOOL_OPTIONS"] = f"{java.get('JAVA_TOOL_OPTIONS', '')} {options}"
        return Sandbox(
            folder, environment=java, programs=[*named, *(Path(each) for each in runtimes if each)]
        )

    def _fault(self, problem: str) -> SystemFault:
        return SystemFault(f"veraPDF ({self._command}) {problem}.")


def _named_pdf(sample: Sample) -> str:
    """Returns a path to the file that ends in .pdf, since the command skips any other."""
    if sample.extension == ".pdf":
        return sample.path
    Path(f"{sample.path}.pdf").hardlink_to(sample.path)
    return f"{sample.path}.pdf"


def _violations(job: etree._Element) -> tuple[str, ...] | None:
    """Returns the rules that a file breaks. Up to 1.24, a failure is a `taskResult`."""
    for failure in job.iterchildren("taskException", "taskResult"):
        if failure.get("isSuccess") != "true":
            complaint = failure.findtext("exceptionMessage", "").strip()
            is_the_files = failure.get("type") == "PARSE" and not any(
                each in complaint for each in _OWN_CRASHES
            )
            return (complaint[:300] or "PARSE",) if is_the_files else None
    validation = job.find("validationReport")
    if validation is None:
        return None
    if validation.get("isCompliant") == "true":
        return () if validation.get("jobEndStatus", "normal") == "normal" else None
    rules = [
        f"{rule.get('specification')} {rule.get('clause')}-{rule.get('testNumber')}"
        for rule in validation.iterfind("details/rule[@status='failed']")
    ]
    return tuple(sorted(rules)) or None
