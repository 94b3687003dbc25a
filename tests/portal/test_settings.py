import json
import re
import subprocess
import sys
from dataclasses import fields

import pytest

from ingest.limits import Limits
from tests.support.outside import PROJECT
from tests.support.portal_services import environment_without_settings

PRINT = "import json, sys, portal.settings as s; print(json.dumps([getattr(s, n) for n in sys.argv[1:]]))"


@pytest.fixture
def load(tmp_path):
    """The named settings under this environment, or the last line of the complaint."""

    def load(*names, **environment):
        environment = environment_without_settings() | {"ACCESSIO_DATA": str(tmp_path)} | environment
        result = subprocess.run(
            [sys.executable, "-c", PRINT, *names], env=environment, capture_output=True, text=True
        )
        return result.stderr.splitlines()[-1] if result.returncode else json.loads(result.stdout)

    return load


def test_plain_http_trusts_no_proxy(load):
    assert load("SECURE_PROXY_SSL_HEADER", "ALLAUTH_TRUSTED_PROXY_COUNT", "SECRET_KEY") == [None, 0, ""]


def test_https_trusts_one_proxy(load):
    names = "BASE_URL", "SECURE_PROXY_SSL_HEADER", "ALLAUTH_TRUSTED_PROXY_COUNT"
    expected = ["https://ingest.example.org", ["HTTP_X_FORWARDED_PROTO", "https"], 1]
    assert load(*names, ACCESSIO_BASE_URL="https://ingest.example.org/") == expected


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("smtp://mail.example.org", [25, "", "", False, False]),
        (
            "smtp+starttls://a%40example.org:p%2Fw@mail.example.org",
            [587, "a@example.org", "p/w", True, False],
        ),
        ("smtps://mail.example.org:2465", [2465, "", "", False, True]),
    ],
)
def test_reads_the_smtp_url(load, url, expected):
    names = "EMAIL_PORT", "EMAIL_HOST_USER", "EMAIL_HOST_PASSWORD", "EMAIL_USE_TLS", "EMAIL_USE_SSL"
    assert load("EMAIL_HOST", *names, ACCESSIO_SMTP_URL=url) == ["mail.example.org", *expected]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("ACCESSIO_BASE_URL", "ingest.example.org"),
        ("ACCESSIO_BASE_URL", "https://example.org/ingest"),
        ("ACCESSIO_SMTP_URL", "smtp://user:hush/hush@mail.example.org"),
        ("ACCESSIO_SMTP_URL", "smtp:///mail.example.org"),
        ("ACCESSIO_TIME_ZONE", "Europe/Berne"),
        ("ACCESSIO_DEMO", "perhaps"),
        ("ACCESSIO_PROXY_COUNT", "-1"),
        ("DATABASE_URL", "postgresql://user:hush#hush@localhost/portal"),
        ("REDIS_URL", "amqp://localhost"),
    ],
)
def test_names_a_bad_value_but_never_a_password(load, name, value):
    complaint = load(**{name: value})
    assert f"ImproperlyConfigured: {name} " in complaint
    assert "hush" not in complaint


def test_the_manual_lists_exactly_the_settings_that_exist():
    source = "".join(
        path.read_text() for top in ("ingest", "portal") for path in (PROJECT / top).rglob("*.py")
    )
    existing = set(re.findall(r'"(ACCESSIO_[A-Z_]+)"', source))
    existing -= {
        f"ACCESSIO_LIMIT_{limit.name.upper()}" for limit in fields(Limits)
    }  # They stand in rules.md.
    rows = re.findall(
        r"^\| `(ACCESSIO_[A-Z_]+)` \|", (PROJECT / "docs/operations.md").read_text(), re.MULTILINE
    )
    assert set(rows) == existing
