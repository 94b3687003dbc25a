"""Every route, with every method, as everybody. The expectations are in tests/support/route_table.py."""

import re
from dataclasses import replace
from itertools import product

import pytest
from allauth.mfa.recovery_codes.internal.auth import RecoveryCodes

from portal.accounts.models import User
from tests.support.accounts import give_second_factor
from tests.support.openid_provider import configured_provider
from tests.support.route_scene import set_the_scene
from tests.support.route_table import EVERYONE, GROUPS, NOBODY
from tests.support.route_walk import Walker, routed_paths

SAFE = ("GET", "HEAD", "OPTIONS")
METHODS = (*SAFE, "POST", "PUT", "PATCH", "DELETE")


@pytest.fixture
def scene(owner, archivist, settings, monkeypatch):
    settings.DEMO = True
    with configured_provider(settings, monkeypatch):
        yield set_the_scene(owner, archivist)


@pytest.fixture
def walker(scene, colleague, outsider, tmp_path):
    cast = {user.username: user for user in User.objects.filter(username__in=EVERYONE)}
    for user in cast.values():
        give_second_factor(user)
        RecoveryCodes.activate(user)
    return Walker(cast, tmp_path / "spare")


def test_every_route_has_an_entry_and_every_entry_a_route():
    listed = {re.sub(r"\{\w+}", "{}", path) for entries in GROUPS.values() for path in entries}
    assert set(routed_paths()) == listed


@pytest.mark.parametrize("group", GROUPS)
def test_only_the_audience_gets_in_and_reading_changes_nothing(walker, scene, group):
    faults = []
    for path, entry in GROUPS[group].items():
        entry = replace(
            entry, query={name: str(value).format_map(scene) for name, value in entry.query.items()}
        )
        for name, way, method, url, is_allowed in attempts(path, entry, scene):
            outcome = walker.send(name, way, method, url, entry)
            if fault := fault_in(outcome, method, is_allowed) or leak_in(outcome, name, scene):
                faults.append(f"{method} {url} as {name} ({way}): {outcome.response.status_code}, {fault}")
    assert not faults, "\n".join(faults)


def attempts(path, entry, scene):
    url = path.format_map(scene)
    ways = ("token", "session") if path.startswith("/api/") else ("session",)
    for method in METHODS:
        audience = entry.audiences.get(method, entry.audiences.get("GET" if method == "HEAD" else "", NOBODY))
        # Where a route takes no such method, those who may do most stand for everybody.
        names = sorted(EVERYONE) if audience else ["archivist", "owner"]
        for name, way in product(names, ways if audience else ways[:1]):
            yield name, way, method, url, name in audience
        if audience and "token" in ways and "anonymous" not in audience:
            yield from scoped_attempts(path, method, url, entry, audience)
        if audience and method not in SAFE:
            yield min(audience - {"anonymous"}), "session without CSRF token", method, url, False
        if audience and "{submission}" in path:
            yield "archivist", ways[0], method, path.format_map(scene | {"submission": scene["trial"]}), False


def scoped_attempts(path, method, url, entry, audience):
    """A narrow token gets in where its scope says, and nowhere that its owner does not."""
    plain = "GET" if method == "HEAD" and "HEAD" not in entry.audiences else method
    for name in ("owner", "archivist", "clerk"):
        yield name, "read token", method, url, name in audience and method in SAFE
        is_anothers = name == "archivist" and "/submissions/{" in path  # It follows only what they have sent.
        yield (
            name,
            "deliver token",
            method,
            url,
            name in audience and plain in entry.delivers and not is_anothers,
        )


def fault_in(outcome, method, is_allowed):
    response = outcome.response
    if response.status_code >= 500:
        return f"a crash: {response.exc_info and response.exc_info[1]!r}"
    if outcome.is_refusal == is_allowed and (method, response.status_code) != ("HEAD", 405):
        return "turned away" if is_allowed else "let in"
    if outcome.changed and (method in SAFE or not is_allowed):
        return f"changed {sorted(outcome.changed)}"
    if "no-store" not in response.get("Cache-Control", ""):
        return "may be cached"
    policy = response.get("Content-Security-Policy", "")
    if "default-src 'none'" not in policy or "unsafe" in policy:
        return f"a lax policy: {policy}"
    return None


def leak_in(outcome, name, scene):
    """Lists are open to all who are signed in, so what matters is what they show."""
    hidden = {"archivist": ["trial"], "outsider": ["submission", "trial"]}
    hidden = (hidden | {"curator": ["trial"], "clerk": ["submission", "trial", "dip"]}).get(name, [])
    shown = [] if outcome.is_refusal else [key for key in hidden if str(scene[key]).encode() in outcome.body]
    return f"shows the {shown[0]}" if shown else None
