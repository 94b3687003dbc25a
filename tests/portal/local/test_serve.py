"""What a running `accessio serve --demo` offers, and what it refuses."""

import email.policy
import socket
import stat
from email import message_from_bytes

import psutil
import pytest

from ingest.packages.samples import write_valid_sample
from tests.support.portal_api import Api, wait_for


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


def refusal(portal):
    assert portal.launch().process.wait() == 3, portal.output
    assert "Traceback" not in portal.output
    assert not portal.folder.sockets.is_symlink() or "already running" in portal.output
    return portal.output


def test_prints_the_address_and_logins_that_work(running_portal):
    assert f"ready at http://127.0.0.1:{running_portal.port}" in running_portal.output
    assert set(running_portal.accounts) == {"producer", "other_producer", "archivist", "clerk"}
    for name, login in running_portal.accounts.items():
        assert login["password"] in running_portal.output
        assert running_portal.api(name).get("/tokens").status_code == 200


def test_secrets_are_private(running_portal):
    folder = running_portal.folder
    assert [mode(path) for path in (folder.secret_key, folder.demo_accounts)] == [0o600, 0o600]
    assert [mode(path) for path in (folder.path, folder.sockets)] == [0o700, 0o700]


def test_the_only_port_is_the_web_servers_on_loopback(running_portal):
    family = {process.pid for process in running_portal.descendants()} | {running_portal.process.pid}
    listening = {
        tuple(link.laddr)
        for link in psutil.net_connections()
        if link.pid in family and link.status == "LISTEN"
    }
    assert listening == {("127.0.0.1", running_portal.port)}


def test_debug_is_off(running_portal):
    response = Api(running_portal.url).get(f"{running_portal.url}/no-such-page")
    assert response.status_code == 404
    assert "URLconf" not in response.text


def test_a_real_worker_checks_a_package_logs_its_id_and_writes_the_mail(running_portal, tmp_path):
    write_valid_sample(tmp_path / "valid.zip")
    producer = running_portal.api("producer")
    submission = producer.submit(tmp_path / "valid.zip")

    assert producer.settled_state(submission) == "in_review"
    assert f"submission={submission}" in running_portal.log("web")
    assert f"submission={submission}" in running_portal.log("worker-quick")

    def mails_about_it():
        files = (running_portal.data / "mail").glob("*.eml")
        mails = {path: message_from_bytes(path.read_bytes(), policy=email.policy.default) for path in files}
        link = f"{running_portal.url}/submissions/{submission}"
        return {mail["To"]: mode(path) for path, mail in mails.items() if link in mail.get_content()}

    assert wait_for(lambda: mails_about_it().get("producer@example.org"), "the verdict's mail") == 0o600


def test_manage_reaches_the_running_portals_database(running_portal):
    result = running_portal.manage(
        "shell", "--verbosity=0", "-c", "print(User.objects.get(username='producer').role)"
    )
    assert (result.stdout, result.stderr) == ("producer\n", "")


def test_refuses_a_data_folder_that_is_in_use(running_portal, make_portal):
    output = refusal(make_portal(running_portal.data))
    assert f"already running on the data folder {running_portal.data}" in output
    assert f"process {running_portal.process.pid}" in output
    assert running_portal.is_healthy()


def test_refuses_a_taken_port(make_portal):
    portal = make_portal()
    with socket.create_server(("127.0.0.1", 0)) as occupant:
        portal.port = occupant.getsockname()[1]
        assert f"Port {portal.port} is already in use" in refusal(portal)


def test_refuses_the_files_of_another_postgresql_version(make_portal):
    portal = make_portal()
    portal.folder.postgres.mkdir(parents=True)
    (portal.folder.postgres / "PG_VERSION").write_text("16\n")
    assert "written by PostgreSQL 16, but Accessio embeds PostgreSQL 18" in refusal(portal)
    assert [path.name for path in portal.folder.postgres.iterdir()] == ["PG_VERSION"]


@pytest.mark.parametrize(
    ("environment", "message"),
    [
        ({"ACCESSIO_LIMIT_ENTRIES": "many"}, "ACCESSIO_LIMIT_ENTRIES must be a whole number"),
        (
            {"DATABASE_URL": "sqlite:///portal.db"},
            "DATABASE_URL must be a URL that starts with postgresql://",
        ),
    ],
)
def test_names_a_bad_setting(make_portal, environment, message):
    assert message in refusal(make_portal(**environment))


def test_shows_why_a_child_did_not_start(make_portal):
    output = refusal(make_portal(ACCESSIO_WEB_PROCESSES="many"))
    assert "The web process did not start" in output
    assert "ACCESSIO_WEB_PROCESSES must be a whole number" in output


def test_names_a_service_that_does_not_answer(make_portal, tmp_path):
    absent_redis = {"REDIS_URL": f"unix://{tmp_path}/absent"}
    assert "Redis does not answer. Check REDIS_URL" in refusal(make_portal(**absent_redis))
    absent_database = {"DATABASE_URL": f"postgresql:///portal?host={tmp_path}"}
    assert "The database does not answer. Check DATABASE_URL" in refusal(make_portal(**absent_database))
