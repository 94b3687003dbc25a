import subprocess
import sys

from click.testing import CliRunner

from ingest.cli import validate
from portal.cli import main
from tests.support.portal_process import Portal


def test_an_interrupted_check_does_not_exit_like_an_invalid_package(monkeypatch, tmp_path):
    def press_ctrl_c(**_):
        raise KeyboardInterrupt

    monkeypatch.setattr(validate.command, "callback", press_ctrl_c)
    assert CliRunner().invoke(main, ["validate", str(tmp_path)]).exit_code == 130


def test_the_help_and_so_the_engines_commands_load_neither_django_nor_celery():
    script = "import sys, portal.cli as c; c.main(['--help'], standalone_mode=False); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.split()
    assert "ingest.cli.validate" in modules
    assert {"django", "celery"}.isdisjoint(modules)


def test_the_help_cuts_off_no_commands_summary():
    assert "..." not in CliRunner().invoke(main, ["--help"]).output.partition("Commands:")[2]


def test_a_management_command_says_where_it_found_no_portal(tmp_path):
    with Portal(tmp_path / "mistyped") as portal:
        result = portal.manage("audit_fixity")
    assert result.returncode == 3
    assert result.stderr.startswith(f"Error: No portal has its data in {tmp_path / 'mistyped'}.")
    assert list(tmp_path.iterdir()) == []
