"""Which folders macOS shows as one document, such as Budget.pages."""

from collections.abc import Callable

_IWORK = "Index.zip Index index.xml index.xml.gz index.apxl index.apxl.gz Metadata QuickLook preview.jpg"

_BUNDLES = {
    # The format's name. Where a person might end a folder's name so, it must also hold one of the parts.
    "pages": ("Apple Pages", _IWORK),
    "numbers": ("Apple Numbers", _IWORK),
    "key": ("Apple Keynote", _IWORK),
    "rtfd": ("RTFD", ""),
    "graffle": ("OmniGraffle", ""),
    "oo3": ("OmniOutliner", ""),
    "ooutline": ("OmniOutliner", ""),
    "oplx": ("OmniPlan", ""),
    "mindnode": ("MindNode", ""),
    "scriv": ("Scrivener", ""),
    "textbundle": ("TextBundle", ""),
    "dtbase2": ("DEVONthink", ""),
    "abbu": ("Apple Contacts", ""),
    "icbu": ("Apple Calendar", ""),
    "photoslibrary": ("Apple Photos", ""),
    "photolibrary": ("iPhoto", ""),
    "aplibrary": ("Aperture", ""),
    "imovielibrary": ("iMovie", ""),
    "rcproject": ("iMovie", ""),
    "fcpbundle": ("Final Cut Pro", ""),
    "band": ("GarageBand", "projectData Alternatives"),
    "logicx": ("Logic Pro", ""),
    "xcodeproj": ("Xcode", ""),
    "sparsebundle": ("Apple Disk Image", ""),
    **dict.fromkeys(("app", "bundle", "plugin", "pkg", "workflow", "scptd"), ("macOS Bundle", "Contents")),
}


def bundle_format(folder: str, holds: Callable[[str], bool]) -> str | None:
    """Returns the name of a bundle's format, or None for an ordinary folder.

    `holds` tells whether a file or folder of a given name lies directly in the folder.
    """
    stem, _, extension = folder.rpartition(".")
    if not stem or extension.lower() not in _BUNDLES:
        return None
    name, parts = _BUNDLES[extension.lower()]
    return name if not parts or any(map(holds, parts.split())) else None
