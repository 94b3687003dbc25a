"""Whether this kernel offers a sandbox, and what is allowed where it does not."""

import os
from functools import cache

from ingest.errors import SystemFault

CONVERT_WITHOUT_SANDBOX = "ACCESSIO_CONVERT_WITHOUT_SANDBOX"

_YES, _NO = ("true", "1", "yes"), ("false", "0", "no", "")


@cache
def why_missing() -> str:
    """Returns why parsers run without a sandbox here, in English, or nothing if they have one."""
    # Loading these takes as long as a small command does.
    from py_landlock import LandlockError, get_abi_version

    from ingest.sandbox import system_calls

    try:
        get_abi_version()
    except LandlockError as error:
        return str(error)
    return "" if system_calls.can_be_filtered() else "The kernel does not filter system calls (seccomp)"


def conversion_is_allowed() -> bool:
    """Tells whether there is a sandbox, or the operator does without one.

    Without one, a document that links to a file of the server gets that file into its copy.
    """
    value = os.environ.get(CONVERT_WITHOUT_SANDBOX, "").strip()
    if value.lower() not in _YES + _NO:
        raise SystemFault(f"{CONVERT_WITHOUT_SANDBOX} must be true or false, not {value!r}.")
    return value.lower() in _YES or not why_missing()
