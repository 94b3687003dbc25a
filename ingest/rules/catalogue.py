"""Every finding code, with the requirements behind it and its weight. docs/rules.md is made from this."""

from dataclasses import dataclass
from enum import StrEnum

from ingest.findings import Finding
from ingest.sip.versions import VERSIONS


class Severity(StrEnum):
    """What a finding weighs. Only an error makes a package invalid."""

    ERROR = "error"
    WARNING = "warning"
    NOTE = "note"


ERROR, WARNING, NOTE = Severity

UP_TO_4_0 = VERSIONS[:2]
ONLY_3_13_2 = VERSIONS[:1]


@dataclass(frozen=True, slots=True)
class Rule:
    """One finding code."""

    code: str
    requirements: tuple[str, ...]
    severity: Severity
    condition: str
    """When the finding arises, for the manual."""
    waivable: bool = True
    """Otherwise no profile can lower it and no archivist can accept a package that has it."""
    error_in: tuple[str, ...] = ()
    """The schema versions in which it is an error whatever `severity` says."""
    strict_in: tuple[str, ...] = ()
    """The schema versions in which the strict profile makes it an error."""
    strict_types: tuple[str, ...] | None = None
    """The types of delivery to which `strict_in` is confined, if any."""


def _fatal(code: str, requirements: str, condition: str) -> Rule:
    return Rule(code, tuple(requirements.split()), ERROR, condition, waivable=False)


def _error(code: str, requirements: str, condition: str) -> Rule:
    return Rule(code, tuple(requirements.split()), ERROR, condition)


def _warning(code: str, requirements: str, condition: str, strict_in: tuple[str, ...] = ()) -> Rule:
    return Rule(code, tuple(requirements.split()), WARNING, condition, strict_in=strict_in)


def _note(code: str, requirements: str, condition: str, strict_in: tuple[str, ...] = ()) -> Rule:
    return Rule(code, tuple(requirements.split()), NOTE, condition, strict_in=strict_in)


# fmt: off
SECTIONS: dict[str, tuple[Rule, ...]] = {
    "Container": (
        _fatal("container-unreadable", "T_6.1-1", "The upload is no ZIP, or is cut off or damaged."),
        _fatal("container-encrypted", "T_6.1-1", "The ZIP asks for a password."),
        _fatal("container-unsafe-entry", "T_6.1-1",
               "An entry leads out of the package, is a link, overlaps another or occurs twice."),
        _fatal("limit-exceeded", "", "The package is past one of the [limits](#limits)."),
        _fatal("file-unreadable", "T_6.1-1",
               "A file's CRC or size is wrong, or its compression method is not supported."),
        _fatal("several-packages", "S_5.4-1", "The ZIP holds more than one SIP."),
    ),
    "Structure and names": (
        _warning("top-folder-missing", "S_5.4-1",
                 "The top folder is absent (the ZIP's name stands in) or lies in further folders.",
                 VERSIONS),
        _warning("system-file", "",
                 "A system, an office program or a file server left a file such as `Thumbs.db`. Unless "
                 "listed, it is otherwise ignored.", VERSIONS),
        _error("top-folder-name", "S_5.4-2",
               "The top folder's name does not begin with `SIP_` or does not fit the profile's pattern."),
        _note("top-folder-pattern", "S_5.4-2",
              "The name is not `SIP_`, a real date, the office and perhaps a reference.", ONLY_3_13_2),
        _error("top-folder-content", "S_5.4-3 S_5.4-6 S_5.7-1",
               "The top folder holds more than `header/` and `content/`, or `content/` is neither there "
               "nor listed. Under `strict` it must be there."),
        _error("header-content", "S_5.4-4", "`header/` holds more than `metadata.xml` and XSDs in `xsd/`."),
        _error("schema-files-incomplete", "S_5.4-5",
               "The entry schema, or one it includes, is absent. Or a schema is empty or cut off."),
        _warning("schema-files-version", "S_5.4-5",
                 "The enclosed schema states another version than the one applied.", VERSIONS),
        _error("name-characters", "S_5.3-2 S_5.3-1 S_5.3-3 S_5.7-2",
               "The name of a file or folder has a forbidden character."),
        _warning("name-unportable", "", "A name ends in a space or dot, or is a Windows device name."),
        _warning("name-collision", "S_5.3-4",
                 "Two names in one folder differ only in case, or in spaces and dots at their end."),
        _warning("name-too-long", "S_5.5-2", "In 3.13.2, a name has more than 40 characters.", ONLY_3_13_2),
        Rule("path-too-long", ("S_5.5-1", "S_5.7-2"), WARNING,
             "A path, top folder included, has 180 characters or more.", error_in=UP_TO_4_0),
        _warning("package-too-large", "S_5.1-1",
                 "The files add up to more than 8 GB, or than the profile's size.", UP_TO_4_0),
        _error("too-many-files", "S_5.2-1", "The package has more than 1,000,000 files."),
        _warning("folder-crowded", "S_5.2-2", "A folder has more than 5,000 files."),
        _warning("documentation-layout", "S_5.8-1 S_5.8-2 S_5.8-3 M_4.8-4",
                 "A FILES package with a `.siard` file, `1_DOK/` or `2_DATEN/` lacks one of these folders, "
                 "or a dossier for what is in it.", VERSIONS),
        _note("folder-convention", "S_5.4-7 S_5.6-1 S_5.6-2 S_5.6-3 S_5.6-4 S_5.6-5",
              "Folders or file names depart from a recommendation. Reported once for each requirement."),
    ),
    "metadata.xml": (
        _fatal("metadata-missing", "M_4.1-1", "There is no `header/metadata.xml`."),
        _fatal("metadata-unreadable", "M_4.1-1",
               "It is not well-formed, is not in the encoding it declares, declares entities, or begins "
               "with a declaration that libxml2 refuses."),
        _fatal("not-a-sip", "M_4.1-1", "It describes something else, such as an AIP, a DIP or a SIARD file."),
        _warning("text-garbled", "", "Text was decoded in the wrong encoding, as in `ZÃ¼rich`."),
        _error("version-unknown", "M_4.1-2",
               "`schemaVersion` is unknown (the next higher version is applied, else the newest), or the "
               "profile does not accept it."),
        _note("namespace-prefix", "M_4.1-3", "Elements carry a namespace prefix."),
        _note("schema-location", "M_4.6-2", "`xsi:schemaLocation` points neither into `xsd/` nor to eCH."),
        _error("schema-violation", "M_4.6-1", "It breaks the schema in a way that has no code of its own."),
        _error("id-duplicate", "M_4.6-1", "Two elements have the same id."),
        _error("type-mismatch", "M_4.2-2", "`ablieferungstyp` and the delivery's `xsi:type` disagree."),
        _warning("entity-missing", "M_4.3-1 M_4.4-1",
                 "The delivery has no dossier or, in GEVER, no document. From 5.0, a binder can take the "
                 "dossier's place in FILES.", VERSIONS),
        _error("content-empty", "M_4.4-1", "A FILES package has no content file."),
        _error("attachment-present", "M_4.3-1 M_4.4-1", "There is an `unstrukturierterAnhang`."),
        _warning("archival-entity-present", "M_4.3-1 M_4.4-1",
                 "There is an `archivischerVorgang` or an `archivischeNotiz`.", VERSIONS),
        _error("mandatory-empty", "M_4.5-1", "A mandatory text field is empty or holds only space."),
    ),
    "Table of contents and checksums": (
        _fatal("file-missing", "M_4.7-1", "A listed file is not in the package."),
        _error("file-unlisted", "M_4.7-1", "A file is not listed."),
        _error("folder-unlisted", "M_4.7-1", "A folder is not listed. This covers all that is in it."),
        _note("folder-missing", "M_4.7-1", "A listed empty folder is not in the package."),
        _error("listing-invalid", "M_4.7-1",
               "`metadata.xml` lists itself, lists a path twice, or lists neither `header` nor `content`."),
        _fatal("checksum-mismatch", "M_4.11-1", "A file does not have its listed checksum."),
        _error("checksum-notation", "M_4.11-1",
               "A file is intact, but its checksum is not written as plain hexadecimal digits."),
        _error("schema-file-checksum", "M_4.11-1", "A file in `header/xsd/` does not match its checksum."),
        _error("checksum-missing", "M_4.11-1", "A file is listed without checksum or algorithm."),
    ),
    "References, protection and dates": (
        _error("reference-dangling", "M_4.12-1", "An id in a `dateiRef` is not that of a content file."),
        _error("file-unassigned", "M_4.12-1 S_5.7-3", "No `dateiRef` names a listed content file."),
        Rule("file-shared", ("M_4.12-1",), NOTE,
             "Several units name the same file. In 3.13.2 that is a `schema-violation`.",
             strict_in=VERSIONS, strict_types=("GEVER",)),
        _warning("reference-attribute", "M_4.12-2",
                 "`information` or `repraesentation` of a `dateiRef` names an id that does not exist."),
        _warning("protection-missing", "M_4.9-1",
                 "No protection period covers a dossier, or a binder that has files outside any dossier.",
                 UP_TO_4_0),
        _note("protection-mixed", "M_4.9-2",
              "Protection periods stand on more than one of delivery, position and dossier."),
        _warning("estimate-unexplained", "M_4.10-1",
                 "A dossier's dates are `ca` without an `entstehungszeitraumAnmerkung`.", VERSIONS),
        _error("period-reversed", "", "A period ends before it begins. A year stands for all its days."),
        _warning("date-implausible", "",
                 "A date is a program's placeholder, such as 0001-01-01, or an evident slip, such as 20200."),
        _warning("period-outside-parent", "",
                 "A unit's dates reach outside those of the nearest dated unit above it."),
        _warning("period-in-future", "", "A unit's dates lie after today."),
    ),
    "Content files": (
        _error("file-encrypted", "A_2.6-1 A_2.6-2",
               "A PDF, Office, OpenDocument, ZIP, 7z, S/MIME or PGP file is encrypted, or a file in one."),
        _warning("format-not-accepted", "P_3.2-1",
                 "The PRONOM id is not in the profile. A Mac bundle is reported once, not by its parts.",
                 VERSIONS),
        _warning("conversion-failed", "", "A [conversion](conversion.md) gave no copy that counts."),
        _note("original-with-copy", "",
              "The format is not in the profile, but the file has a valid copy in one that is."),
        _warning("format-unknown", "P_3.2-1", "Siegfried does not recognise the file.", VERSIONS),
        _warning("extension-mismatch", "P_3.2-2", "The extension is not one of the format's.", VERSIONS),
        _warning("file-empty", "", "The file has no bytes."),
        _warning("file-placeholder", "", "A shortcut or cloud stub stands for a record that is not there.",
                 VERSIONS),
        _error("file-damaged", "P_3.2-1", "A file is cut off or [cannot be decoded](formats.md)."),
        _error("format-invalid", "P_3.2-1", "A file can be read, but breaks the standard that it claims."),
        _warning("format-policy", "P_3.2-1",
                 "A file is valid, but uses a compression or codec that the profile does not accept."),
        _fatal("virus-found", "", "clamd, where configured, finds malware."),
        _warning("virus-suspected", "", "clamd answers with a heuristic, not with a signature."),
        _note("file-unchecked", "",
              "A check that is switched on could not judge the file, such as one too large for clamd."),
        _note("sandbox-missing", "", "The kernel offers no [sandbox](tools.md#the-sandbox) for the parsers."),
    ),
    "Inside the files": (
        _warning("personal-data-found", "",
                 "A file has a social security number, a card number or a "
                 "[listed term](text.md#what-is-found), and its unit is not marked for that."),
        _warning("classification-found", "",
                 "A file is stamped confidential or secret, and its unit is not classified."),
        _note("text-missing", "", "A scan, a picture or a page of a PDF has no text to read."),
        _note("text-unread", "",
              "A file has no reader, is locked or damaged, or is past a [limit](text.md#limits)."),
        _note("file-duplicate", "", "Files of one package have the same bytes. One for each group."),
    ),
}
# fmt: on

CATALOGUE: dict[str, Rule] = {rule.code: rule for rules in SECTIONS.values() for rule in rules}


def requirement_of(finding: Finding) -> str | None:
    """Returns the rule's first requirement, unless the check named another of them."""
    named = finding.params.get("requirement")
    return named if isinstance(named, str) else next(iter(CATALOGUE[finding.code].requirements), None)
