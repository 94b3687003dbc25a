"""Holds: amendments by which the software keeps a unit closed for what it has found in a file.

A hold counts until an archivist dismisses that finding, whatever else is amended. Both amendments name the
finding by the file's bytes, so a dismissal also holds for the same file in a corrected version.
"""

from hashlib import sha256

HOLD = "found_in_file"
DISMISSAL = "finding_dismissed"
PERSONAL_DATA, CLASSIFICATION = "personal_data", "classification"
HELD_AS = {PERSONAL_DATA: "true", CLASSIFICATION: "confidential"}
"""By field: the value that a hold gives its units."""
OPEN_VALUES = ("", "false", "unclassified")

HOLDER = "Accessio"
HOLD_REASON = "Found in a file. Closed until an archivist has decided."

_DIGEST_DIGITS = 32


def finding_key(field: str, sha512: str) -> str:
    """Returns the value of a hold and of its dismissal. It does not give the file's checksum away."""
    return f"{field} {sha256(sha512[:_DIGEST_DIGITS].encode()).hexdigest()[:_DIGEST_DIGITS]}"


def field_of(key: str) -> str:
    """Returns the field that a finding calls for."""
    return key.partition(" ")[0]
