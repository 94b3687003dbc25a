"""Typed access to environment variables. An empty value counts as unset; a bad one is named."""

import os
import re
from collections.abc import Sequence
from datetime import timedelta
from urllib.parse import SplitResult, urlsplit
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from django.core.exceptions import ImproperlyConfigured

SOCKET_SCHEMES = {"postgres", "postgresql", "unix"}
FLAGS = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}


def text(name: str, default: str = "") -> str:
    """Returns a value without the spaces around it."""
    return os.environ.get(name, "").strip() or default


def number(name: str, default: int, minimum: int = 1) -> int:
    """Returns a whole number of at least `minimum`."""
    value = text(name, str(default))
    if not value.isdecimal() or int(value) < minimum:
        raise ImproperlyConfigured(f"{name} must be a whole number of at least {minimum}, not {value!r}.")
    return int(value)


def days(name: str, default: int) -> timedelta:
    """Returns a span that is given in days, which may be a fraction."""
    value = text(name, str(default))
    if not re.fullmatch(r"[0-9]{0,5}\.?[0-9]+", value) or float(value) > 36500:
        raise ImproperlyConfigured(f"{name} must be a number of days such as 30 or 0.5, not {value!r}.")
    return timedelta(days=float(value))


def flag(name: str, default: bool = False) -> bool:
    """Returns true or false, which may also be given as 1, 0, yes or no."""
    value = text(name, str(default))
    if value.lower() not in FLAGS:
        raise ImproperlyConfigured(f"{name} must be true or false, not {value!r}.")
    return FLAGS[value.lower()]


def choice(name: str, allowed: Sequence[str]) -> str:
    """Returns one of some lower-case values, by default the first."""
    value = text(name, allowed[0])
    if value.lower() not in allowed:
        raise ImproperlyConfigured(f"{name} must be one of {', '.join(allowed)}, not {value!r}.")
    return value.lower()


def time_zone(name: str, default: str) -> str:
    """Returns the name of a time zone that exists."""
    value = text(name, default)
    try:
        return ZoneInfo(value).key
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ImproperlyConfigured(f"{name} must be a time zone such as {default}, not {value!r}.") from None


def mailbox(name: str, default: str) -> str:
    """Returns an address with its owner's name in quotes, so that a comma in the name is no second
    address.
    """
    found = re.fullmatch(r'(?:"?(.*?)"?\s*<)?([^\s<>@]+@[^\s<>@]+)>?', text(name, default))
    if not found:
        raise ImproperlyConfigured(f"{name} must be an address such as Archive <ingest@example.org>.")
    owner = (found[1] or "").replace("\\", "").replace('"', '\\"')
    return f'"{owner}" <{found[2]}>' if owner else found[2]


def url(name: str, schemes: tuple[str, ...], default: str = "") -> SplitResult:
    """Returns a URL in parts. A complaint never repeats the value, which may hold a password."""
    try:
        parts = urlsplit(text(name, default))
        _ = parts.port
    except ValueError:
        raise ImproperlyConfigured(
            f"{name} is not a valid URL. Check its port, and percent-encode signs in a password."
        ) from None
    has_place = parts.hostname or (parts.path and parts.scheme in SOCKET_SCHEMES)
    if text(name) and not (parts.scheme in schemes and has_place):
        starts = " or ".join(f"{scheme}://" for scheme in schemes)
        raise ImproperlyConfigured(f"{name} must be a URL that starts with {starts} and a host.")
    return parts
