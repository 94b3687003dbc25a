"""Which compressions and codecs a profile accepts in files that are valid."""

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
