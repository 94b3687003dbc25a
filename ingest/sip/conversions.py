"""Which files can be copied to an archival format, and how metadata.xml ties a copy to its original.

Every version of eCH-0160 lets a file have an `eigenschaft`. From 5.0, a `dateiRef` says it too.
"""

from collections.abc import Collection, Iterable

from ingest.sip.model import FileReference, ListedFile, Property
from ingest.sip.versions import at_least

CONVERTED_FROM = "convertedFrom"
"""On a copy: the id of its original."""
CONVERTED_WITH = "convertedWith"
EXTRACTED_FROM = "extractedFrom"
"""On an attachment or an unpacked file: the id of its mail, mailbox or ZIP."""
NOT_CONVERTED = "notConverted"
"""On an original: why it has no copy, as a reason of the finding `conversion-failed`."""
PROPERTIES = (CONVERTED_FROM, CONVERTED_WITH, EXTRACTED_FROM, NOT_CONVERTED)

_EXTENSIONS = {
    "writer": "doc dot docx docm dotx dotm odt ott rtf",
    "calc": "xls xlt xlsx xlsm xltx xltm ods ots",
    "impress": "ppt pps pptx pptm ppsx potx odp otp",
    "mail": "eml msg",
    "container": "zip mbox",
    "picture": "gif bmp",
}
CONVERTIBLE = {
    extension: kind for kind, extensions in _EXTENSIONS.items() for extension in extensions.split()
}


FAMILIES = {
    "Word": "doc dot docx docm dotx dotm",
    "Excel": "xls xlt xlsx xlsm xltx xltm",
    "PowerPoint": "ppt pps pptx pptm ppsx potx",
    "OpenDocument": "odt ott ods ots odp otp",
    "RTF": "rtf",
    "EML": "eml",
    "Outlook": "msg",
    "GIF": "gif",
    "BMP": "bmp",
    "ZIP": "zip",
    "mbox": "mbox",
}
"""The convertible formats by the names that people know, with their extensions."""


_IN_PRONOM = {
    "Word": "microsoft word",
    "Excel": "microsoft excel",
    "PowerPoint": "microsoft powerpoint",
    "OpenDocument": "opendocument",
    "RTF": "rich text format",
    "EML": "mime email",
    "Outlook": "microsoft outlook email",
    "GIF": "graphics interchange format",
    "BMP": "windows bitmap",
    "ZIP": "zip format",
    "mbox": "mbox",
}
"""How the names of each family's formats begin."""


def is_among(extensions: Collection[str], name: str, format_name: str) -> bool:
    """Tells whether a file has one of these extensions, or is identified as of a family that they make up."""
    identified = (
        FAMILIES[each] for each, start in _IN_PRONOM.items() if format_name.lower().startswith(start)
    )
    return extension_of(name) in extensions or any(
        set(each.split()) <= set(extensions) for each in identified
    )


def extensions_named(format: str) -> list[str]:
    """Returns the extensions that a family's name or one extension stands for, if it is known."""
    typed = format.strip().lstrip(".").lower()
    named = next((listed.split() for name, listed in FAMILIES.items() if name.lower() == typed), [])
    return [typed] if typed in CONVERTIBLE else named


def extension_of(name: str) -> str:
    """Returns what follows a name's last dot, in lower case."""
    return name.rpartition(".")[2].lower() if "." in name else ""


def convertible_kind(name: str) -> str:
    """Returns the kind that a file's name promises, or "unknown". Only its content decides."""
    return CONVERTIBLE.get(extension_of(name), "unknown")


def already_converted(files: Iterable[ListedFile]) -> set[str]:
    """Returns the ids of a package's copies, and of its files that have a copy or have been unpacked."""
    ids = set()
    for file in files:
        for name, value in file.properties:
            ids |= {CONVERTED_FROM: {value, file.id}, EXTRACTED_FROM: {value}}.get(name, set())
    return ids


def reference_to(file: ListedFile, version: str) -> FileReference:
    """Returns the `dateiRef` for a file. That of a copy names its original, where the version allows."""
    original = dict(file.properties).get(CONVERTED_FROM) if at_least(version, "5.0") else None
    return FileReference(file.id, 0, (Property("repraesentation", original),) if original else ())
