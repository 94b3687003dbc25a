"""PDF/A-1 to 4, by the veraPDF library in a Java runtime inside this process."""

import signal
import tempfile
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import jpype
import jpype.config

from ingest.programs import java_library
from ingest.scan.validity.table import Task
from ingest.scan.validity.verdict import Verdict

_JAVA_OPTIONS = (
    *("-Xms96m", "-Xmx640m", "-Xmn48m", "-XX:+UseSerialGC", "-XX:+ExitOnOutOfMemoryError"),
    # Real PDFs take twice as long without the optimising compiler. Called in later, it spares small packages.
    *("-XX:Tier4InvocationThreshold=100000", "-XX:Tier4MinInvocationThreshold=12000"),
    *("-XX:Tier4CompileThreshold=300000", "-XX:Tier4BackEdgeThreshold=200000"),
    *("-Xrs", "-XX:-UsePerfData", "-XX:+SuppressFatalErrorMessage", "-Djava.awt.headless=true"),
    "-XX:+DisableAttachMechanism",  # It would listen in /tmp.
    "--add-exports=java.base/sun.security.pkcs=ALL-UNNAMED",  # As veraPDF's command has it, for signatures.
)
_GARBAGE_BYTES = 160 * 2**20
_PARSE_FAILURE = "org.verapdf.core.ModelParsingException"


def start(java: Path, jar: Path) -> None:
    """Starts Java, and veraPDF from its jar. Java bounds its memory itself."""
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # A handler in Python would wait for Java to return.
    jpype.config.onexit = False
    options = (*_JAVA_OPTIONS, f"-Djava.io.tmpdir={tempfile.gettempdir()}")
    library = str(java_library(java))
    jpype.startJVM(*options, jvmpath=library, classpath=[str(jar)], convertStrings=True, interrupt=False)
    jpype.JClass("java.util.logging.LogManager").getLogManager().reset()
    _verapdf("gf.foundry.VeraGreenfieldFoundryProvider").initialise()


def validate_all(tasks: Sequence[Task]) -> list[Verdict | None]:
    """Returns a verdict for each file, or None where veraPDF came to none. `Task.check` is the flavour."""
    found = [violations(task.path, task.check) for task in tasks]
    return [None if each is None else Verdict(_tool(), violations=each) for each in found]


def violations(path: str, flavour: str) -> tuple[str, ...] | None:
    """Returns the rules that a file breaks, such as "ISO 19005-1:2005 6.3.4-1"."""
    _collect_garbage()
    profile, foundry = _profile(flavour), _verapdf("pdfa.Foundries").defaultInstance()
    validator = foundry.createValidator(profile, False)
    try:
        with foundry.createParser(jpype.JClass("java.io.File")(path), profile.getPDFAFlavour()) as parser:
            result = validator.validate(parser)
    except jpype.JException as error:
        cause = error.getCause()
        is_the_files = isinstance(error, jpype.JClass(_PARSE_FAILURE)) and isinstance(
            cause, jpype.java.io.IOException
        )
        return (str(cause.getMessage())[:300],) if is_the_files else None
    if result.isCompliant():
        return () if result.getJobEndStatus().getValue() == "normal" else None
    rules = result.getFailedChecks().keySet()
    names = (f"{rule.getSpecification().getId()} {rule.getClause()}-{rule.getTestNumber()}" for rule in rules)
    return tuple(sorted(names)) or None


def _collect_garbage() -> None:
    """Empties a heap that has grown. Java would fill all of it first, though a file leaves little behind."""
    runtime = jpype.java.lang.Runtime.getRuntime()
    if runtime.totalMemory() - runtime.freeMemory() > _GARBAGE_BYTES:
        runtime.gc()


@cache
def _verapdf(name: str) -> Any:
    return jpype.JClass(f"org.verapdf.{name}")


@cache
def _profile(flavour: str) -> Any:
    """Has veraPDF read one of its profiles. Asked by flavour, it would read all, which takes seconds."""
    profiles = _verapdf("pdfa.validation.profiles.Profiles")
    resource = f"/org/verapdf/pdfa/validation/PDFA-{flavour.upper()}.xml"
    return profiles.profileFromXml(profiles.class_.getResourceAsStream(resource))


@cache
def _tool() -> str:
    return f"veraPDF {_verapdf('ReleaseDetails').getInstance().getVersion()}"
