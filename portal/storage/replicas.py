"""Opens the replicas that the settings name."""

import re
from importlib import import_module
from importlib.util import find_spec

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured

from portal.storage.stores import AipStore
from portal.storage.time_limit import TimeLimited


def open_store(location: str) -> AipStore:
    """Returns the replica at a location."""
    scheme = re.match(r"([a-z][a-z0-9]*)://", location)
    kind = scheme[1] if scheme else "folder"
    module = f"{__package__}.{kind}_store"
    if find_spec(module) is None:
        raise ImproperlyConfigured(f"There is no kind of AIP store whose address starts with {kind}://.")
    return TimeLimited(import_module(module).connect(location), settings.STORE_TIMEOUT_SECONDS)


def replicas() -> list[AipStore]:
    """Returns the stores that hold further copies."""
    return [open_store(location) for location in settings.AIP_REPLICAS]
