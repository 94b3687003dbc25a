"""The other forms in which programs write a checksum, where the standard expects hexadecimal digits."""

import base64
import re

_DECORATION = re.compile(r"\A(?:0x|\{?(?:md5|sha-?\d+)[}:=-]\s*)|\s+\*?\S+\.\w+\Z", re.IGNORECASE)
"""A prefix such as "md5:", or the file's name as md5sum prints it."""


def is_other_notation(listed: str, actual: str) -> bool:
    """Tells whether a listed checksum is the `actual` one, which is in lower-case hex, in another form."""
    digest, text = bytes.fromhex(actual), _DECORATION.sub("", listed)
    signed = int.from_bytes(digest, signed=True)
    digits = {
        actual,
        actual.lstrip("0"),
        "".join(f"{byte:x}" for byte in digest),  # Each byte without its leading zero.
        f"{abs(signed):x}" if text.startswith("-") else actual,  # Java's BigInteger takes it for negative.
        str(int(actual, 16)),
        base64.b32encode(digest).decode().rstrip("=").lower(),
    }
    encodings = (
        base64.b64encode(digest),
        base64.urlsafe_b64encode(digest),
        base64.b64encode(actual.encode()),
    )
    return re.sub(r"[\s:=-]", "", text).lower() in digits or "".join(text.split()).rstrip("=") in {
        encoded.decode().rstrip("=") for encoded in encodings
    }
