"""The file formats that the built-in profiles accept, by PRONOM id, with their compressions and codecs."""

ARCHIVAL_FORMATS: dict[str, tuple[str, ...]] = {
    "TXT": ("x-fmt/16", "x-fmt/21", "x-fmt/22", "x-fmt/62", "x-fmt/111", "x-fmt/282", "x-fmt/283"),
    "CSV": ("x-fmt/18",),
    "PDF/A": ("fmt/95", "fmt/354", "fmt/476", "fmt/477", "fmt/478"),
    "XML": ("fmt/101", "x-fmt/280"),
    "SIARD": ("fmt/161", "fmt/1196", "fmt/1777"),
    "TIFF": ("fmt/353", "x-fmt/387", "x-fmt/388", "x-fmt/399"),  # The last three with Exif.
    "JPEG 2000": ("x-fmt/392",),
    "JPEG": (
        *("fmt/41", "fmt/42", "fmt/43", "fmt/44"),
        *("x-fmt/390", "x-fmt/391", "x-fmt/398", "fmt/645", "fmt/1507"),  # With Exif, as cameras write it.
    ),
    "PNG": ("fmt/11", "fmt/12", "fmt/13"),
    "WAVE": ("fmt/1", "fmt/2", "fmt/6", "fmt/141", "fmt/142", "fmt/143", "fmt/703", "fmt/704", "fmt/705"),
    "FLAC": ("fmt/279",),
    "Matroska": ("fmt/569",),
    "MPEG-4": ("fmt/199",),
    "INTERLIS": ("fmt/653", "fmt/654", "fmt/1011", "fmt/1012", "fmt/1013", "fmt/1014"),
}

BY_EXTENSION: dict[str, tuple[str, ...]] = {
    "pdf": (
        *(f"fmt/{number}" for number in range(14, 21)),
        "fmt/276",
        "fmt/1129",
        *ARCHIVAL_FORMATS["PDF/A"],
    ),
    "doc": ("fmt/39", "fmt/40"),
    "docx": ("fmt/412",),
    "xls": ("fmt/59", "fmt/61", "fmt/62"),
    "xlsx": ("fmt/214",),
    "ppt": ("fmt/125", "fmt/126"),
    "pptx": ("fmt/215",),
    "odt": ("fmt/136", "fmt/290", "fmt/291", "fmt/1756"),
    "ods": ("fmt/137", "fmt/294", "fmt/295", "fmt/1755"),
    "odp": ("fmt/138", "fmt/292", "fmt/293", "fmt/1754"),
    "rtf": ("fmt/45", "fmt/50", "fmt/52", "fmt/53", "fmt/355"),
    "eml": ("fmt/278", "fmt/950"),
    "msg": ("x-fmt/430",),
    "html": ("fmt/96", "fmt/97", "fmt/98", "fmt/99", "fmt/100", "fmt/102", "fmt/103", "fmt/471"),
    "gif": ("fmt/3", "fmt/4"),
    "zip": ("x-fmt/263",),
} | {
    extension: ARCHIVAL_FORMATS[family]
    for extension, family in {
        "tif": "TIFF",
        "jp2": "JPEG 2000",
        "jpg": "JPEG",
        "wav": "WAVE",
        "mkv": "Matroska",
        "mp4": "MPEG-4",
    }.items()
}
"""Formats that a profile can name by their usual extension."""

_USUAL_NAMES = {
    **{extension: f"Word (.{extension})" for extension in ("doc", "docx")},
    **{extension: f"Excel (.{extension})" for extension in ("xls", "xlsx")},
    **{extension: f"PowerPoint (.{extension})" for extension in ("ppt", "pptx")},
    **{extension: f"OpenDocument (.{extension})" for extension in ("odt", "ods", "odp")},
    "msg": "Outlook (.msg)",
}

DEFAULT_FORMATS = frozenset(puid for puids in ARCHIVAL_FORMATS.values() for puid in puids)

_VIDEO = ("ffv1", "avc", "hevc", "av1", "vp8", "vp9", "mpeg2", "mpeg4", "prores", "other")
_AUDIO = ("flac", "mp3", "aac", "pcm", "opus", "vorbis", "ac3", "other")

POLICY_VALUES: dict[str, tuple[str, ...]] = {
    "tiff_compression": (
        *("none", "ccitt-1d", "group3", "group4", "lzw", "packbits", "deflate", "jpeg", "old-jpeg", "other"),
    ),
    "tiff_colour": ("bilevel", "grey", "rgb", "palette", "cmyk", "ycbcr", "lab", "mask", "other"),
    "tiff_bits": ("1", "2", "4", "8", "10", "12", "14", "16", "24", "32", "64"),
    "tiff_layout": ("strips", "tiles"),
    "tiff_pages": ("one", "several"),
    "mkv_video": _VIDEO,
    "mkv_audio": _AUDIO,
    "mp4_video": _VIDEO[1:],
    "mp4_audio": _AUDIO,
}
"""All that a profile can name, by key."""

DEFAULT_POLICY: dict[str, frozenset[str]] = {
    "tiff_compression": frozenset({"none", "ccitt-1d", "group3", "group4", "lzw", "packbits"}),
    "tiff_colour": frozenset({"bilevel", "grey", "rgb", "palette"}),
    "tiff_bits": frozenset({"1", "4", "8", "16"}),
    "tiff_layout": frozenset({"strips"}),
    "tiff_pages": frozenset({"one", "several"}),
    "mkv_video": frozenset({"ffv1", "avc", "hevc", "av1"}),
    "mkv_audio": frozenset({"flac", "mp3", "aac"}),
    "mp4_video": frozenset({"avc", "hevc"}),
    "mp4_audio": frozenset({"mp3", "aac"}),
}
"""That of KOST-Val 2.2.1.1."""

DEFAULT_TIFF_BYTES = 10**9


def format_labels(puids: frozenset[str]) -> list[str]:
    """Returns a list that a profile takes: a family's name where all of it is accepted, else the ids."""
    families = [name for name, members in ARCHIVAL_FORMATS.items() if puids.issuperset(members)]
    covered = {puid for name in families for puid in ARCHIVAL_FORMATS[name]}
    return families + sorted(puids - covered)


def format_names(puids: frozenset[str]) -> list[str]:
    """Returns the formats by name. Only a part of a family, or a rare format, shows its id."""
    names, left = [], set(puids)
    usual = {_USUAL_NAMES.get(key, key.upper()): members for key, members in BY_EXTENSION.items()}
    for name, members in (ARCHIVAL_FORMATS | usual).items():
        if held := [puid for puid in members if puid in left]:
            names.append(name if puids.issuperset(members) else f"{name} ({', '.join(held)})")
            left.difference_update(held)
    return names + [f"PRONOM {puid}" for puid in sorted(left)]
