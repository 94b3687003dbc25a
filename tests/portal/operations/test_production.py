"""The commands of docker-compose.yml, and what an operator does with them."""

import psutil
import psycopg
import pytest

from portal.local.orphans import recorded
from tests.support.portal_api import Api, wait_for
from tests.support.portal_production import HOST, Deployment
from tests.support.sip_builder import Sip


@pytest.fixture(scope="module")
def deployment(tmp_path_factory):
    with Deployment(tmp_path_factory.mktemp("production")) as deployment:
        deployment.start_postgres()
        deployment.start_redis()
        migration = deployment.run(*deployment.command("migrate"))
        assert migration.returncode == 0, migration.stderr
        deployment.start("worker-quick")
        deployment.start("scheduler")
        deployment.bulk_workers = [deployment.start("worker-bulk", name, "--concurrency=1") for name in "ab"]
        deployment.start("web")
        yield deployment


@pytest.fixture(scope="module")
def accounts(deployment):
    return deployment.make_accounts()


def test_check_deploy_is_clean(deployment):
    result = deployment.run("accessio", "manage", "check", "--deploy", ACCESSIO_SMTP_URL="smtp://localhost")
    assert (result.stdout, result.stderr) == ("System check identified no issues (1 silenced).\n", "")


def test_insists_on_tls(deployment):
    login = f"{deployment.url}/accounts/login/"
    plain = Api(deployment.url).get(login, allow_redirects=False)
    assert (plain.status_code, plain.headers["Location"]) == (301, f"https://{HOST}/accounts/login/")

    proxied = deployment.api().get(login, allow_redirects=False)
    assert proxied.status_code == 200
    assert "max-age=31536000" in proxied.headers["Strict-Transport-Security"]
    assert "Secure" in proxied.headers["Set-Cookie"]


def test_the_first_archivist_gets_a_link_that_opens(deployment):
    link = deployment.run("accessio", "manage", "create_archivist", "head@example.org").stdout.split()[-1]
    assert link.startswith(f"https://{HOST}/")
    page = deployment.api().get(link.replace(f"https://{HOST}", deployment.url))
    assert 'type="password"' in page.text


def test_metrics_open_to_their_token_only(deployment):
    metrics = f"{deployment.url}/metrics"
    assert deployment.api().get(metrics).status_code == 401
    assert "accessio_jobs{" in deployment.api(deployment.dotenv["ACCESSIO_METRICS_TOKEN"]).get(metrics).text


def test_two_workers_share_the_shards_of_one_package(deployment, accounts, tmp_path):
    pools = [
        wait_for(psutil.Process(worker.process.pid).children, "a pool") for worker in deployment.bulk_workers
    ]
    sip = Sip()
    for number in range(8000):
        sip.add_document(f"content/many{number // 1000}/p{number}.txt", b"A short note.")
    producer = deployment.api(accounts["producer"]["token"])
    submission = producer.submit(sip.write_zip(tmp_path))

    assert producer.settled_state(submission) == "in_review"
    with psycopg.connect(deployment.environment["DATABASE_URL"]) as database:
        scanned_by = "SELECT worker FROM submissions_job WHERE kind = 'scan' AND submission_id = %s"
        pids = {int(worker.rpartition(":")[2]) for (worker,) in database.execute(scanned_by, [submission])}
    assert pids == {process.pid for pool in pools for process in pool}


def test_a_backup_of_the_running_portal_serves_again_from_another_database(
    deployment, accounts, make_portal, tmp_path
):
    package = Sip().write_zip(tmp_path)
    producer = deployment.api(accounts["producer"]["token"])
    submission = producer.submit(package)
    assert producer.settled_state(submission) == "in_review"
    report = producer.get(f"/submissions/{submission}/report").json()
    backup = deployment.run("accessio", "manage", "backup", tmp_path / "backup")
    assert backup.returncode == 0, backup.stderr

    services = {"DATABASE_URL": deployment.create_database("restored")}
    services["REDIS_URL"] = deployment.environment["REDIS_URL"].removesuffix("0") + "1"
    portal = make_portal(**services)
    restore = portal.manage("restore", tmp_path / "backup")
    assert restore.returncode == 0, restore.stderr

    producer = Api(portal.start(demo=False).url, accounts["producer"]["token"])
    assert producer.get(f"/submissions/{submission}/report").json() == report
    assert producer.get(f"/submissions/{submission}/download").content == package.read_bytes()
    assert set(recorded(portal.folder)) == {"supervisor", "worker-quick", "worker-bulk", "scheduler", "web"}


def test_a_backup_moves_to_the_embedded_database_and_back_to_an_older_server(
    deployment, accounts, make_portal, tmp_path
):
    embedded = make_portal()
    external = make_portal(tmp_path / "external", DATABASE_URL=deployment.create_database("moved"))
    assert deployment.run("accessio", "manage", "backup", tmp_path / "there").stderr == ""
    assert embedded.manage("restore", tmp_path / "there").stderr == ""
    assert embedded.manage("backup", tmp_path / "back").stderr == ""
    assert external.manage("restore", tmp_path / "back").stderr == ""
    with psycopg.connect(external.environment["DATABASE_URL"]) as database:
        assert {name for (name,) in database.execute("SELECT username FROM accounts_user")} >= set(accounts)
