import shutil

import pytest
from django.core import checks


@pytest.fixture
def complaints(db, settings, tmp_path):
    """Our checks' ids, starting from a sound configuration."""
    tmp_path.chmod(0o700)
    settings.DATA_DIR = tmp_path
    settings.EMAIL_HOST = "mail.example.org"

    def complaints():
        ids = [message.id or "" for message in checks.run_checks(include_deployment_checks=True)]
        return [name.removeprefix("accessio.") for name in ids if name.startswith("accessio.")]

    assert complaints() == []
    return complaints


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("ACCESSIO_LIMIT_ENTRIES", "0", "E001"),
        ("ACCESSIO_CLAMD_MAX_BYTES", "25M", "E001"),
        ("ACCESSIO_CONVERT_WITHOUT_SANDBOX", "perhaps", "E001"),
        ("ACCESSIO_OFFICIAL_SCHEMAS", "schemas", "E002"),
        ("ACCESSIO_VERAPDF", "/no/such/verapdf", "E003"),
        ("ACCESSIO_VERAPDF", "sh 'unclosed", "E003"),
    ],
)
def test_a_bad_setting_of_the_engine(complaints, monkeypatch, name, value, expected):
    monkeypatch.setenv(name, value)
    assert complaints() == [expected]


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("METRICS_TOKEN", "short", "E004"),
        ("SECURE_SSL_REDIRECT", True, "E005"),
        ("SECRET_KEY", "", "E006"),
        ("EMAIL_HOST", "", "W002"),
    ],
)
def test_a_bad_setting_of_the_portal(complaints, settings, name, value, expected):
    setattr(settings, name, value)
    assert complaints() == [expected]


def test_the_verapdf_command_may_have_arguments(complaints, monkeypatch):
    monkeypatch.setenv("ACCESSIO_VERAPDF", "sh '/opt/vera pdf/verapdf' --processes 1")
    assert complaints() == []


def test_a_kernel_without_a_sandbox(complaints, monkeypatch):
    monkeypatch.setattr("ingest.sandbox.why_missing", lambda: "Landlock is disabled")
    assert complaints() == ["W003"]


def test_a_data_folder_that_is_open_or_absent(complaints, tmp_path):
    tmp_path.chmod(0o755)
    assert complaints() == ["W001"]
    shutil.rmtree(tmp_path)
    assert complaints() == ["E007"]
