"""Whether this process has the archive's data folder, and not an empty mount point or a folder of its own."""

from collections.abc import Callable

FAULT_FINDERS: list[Callable[[], str]] = []
"""The holdings, which know the main store's identity, add theirs."""


def data_folder_fault() -> str:
    """Returns in English why this process must neither work nor take uploads, or nothing."""
    return next(filter(None, (find() for find in FAULT_FINDERS)), "")
