"""docker-compose.yml as Compose itself reads it. No container is started."""

import json
import os
import shutil
import subprocess

import pytest

from tests.support.documents import scan_files, zipped
from tests.support.outside import PROJECT, program
from tests.support.tools import MARK, VIRUS, running_clamd

REQUIRED = ("ACCESSIO_BASE_URL", "ACCESSIO_SECRET_KEY", "POSTGRES_PASSWORD", "REDIS_PASSWORD")
PORTAL = ("migrate", "web", "worker-quick", "worker-bulk", "scheduler")


@pytest.fixture
def config(tmp_path):
    """Fills in .env.example, and returns the services or Compose's complaint."""
    shutil.copy(PROJECT / "docker-compose.yml", tmp_path)

    def read(**values):
        dotenv = (PROJECT / ".env.example").read_text()
        for name, value in (dict.fromkeys(REQUIRED, "given") | values).items():
            assert f"\n{name}=\n" in dotenv
            dotenv = dotenv.replace(f"\n{name}=\n", f"\n{name}={value}\n")
        (tmp_path / ".env").write_text(dotenv)
        no_daemon = {"DOCKER_HOST": f"unix://{tmp_path}/none", "HOME": str(tmp_path), "PATH": os.defpath}
        command = [program("docker-compose"), "--profile=clamd", "config", "--format=json"]
        done = subprocess.run(command, cwd=tmp_path, env=no_daemon, capture_output=True, text=True)
        return done.stderr or json.loads(done.stdout)["services"]

    return read


def mounts(service):
    return {each["target"]: (each["type"], each["source"]) for each in service["volumes"]}


@pytest.mark.parametrize("name", REQUIRED)
def test_there_is_no_default_for_a_secret_or_the_address(config, name):
    assert f"{name} is missing a value: set it in .env" in config(**{name: ""})


def test_every_process_has_the_data_and_the_replica(config):
    plain = config()
    full = config(ACCESSIO_AIP_REPLICAS="/replica", REPLICA_FOLDER="/mnt/second", BULK_CPUS="1.5")
    for name in PORTAL:
        assert mounts(plain[name]) == {f"/{each}": ("volume", each) for each in ("data", "inbox", "replica")}
        assert mounts(full[name])["/replica"] == ("bind", "/mnt/second")
        assert full[name]["environment"]["ACCESSIO_AIP_REPLICAS"] == "/replica"
    assert [each["worker-bulk"].get("cpus") for each in (plain, full)] == [None, 1.5]
    assert {port["host_ip"] for service in plain.values() for port in service.get("ports", ())} == {
        "127.0.0.1"
    }


def test_its_clamd_calls_nothing_clean_that_it_has_scanned_in_part(config, tmp_path):
    largest, nested = 2**20, b"Too deep to be seen."
    environment = config(ACCESSIO_CLAMD_MAX_BYTES=largest)["clamd"]["environment"]
    for _ in range(30):
        nested = zipped({"inner.zip": nested})
    files = {"deep.zip": nested, "large": MARK.rjust(largest), "sound": b"text"}
    lines = [f"{name.removeprefix('CLAMD_CONF_')} {value}" for name, value in environment.items()]
    with running_clamd(*lines) as address:
        scan = scan_files(tmp_path, files, clamd=address, clamd_max_bytes=largest, formats=False)
    assert [(file.virus, "virus" in file.unchecked) for file in scan] == [
        (None, True),
        (VIRUS, False),
        (None, False),
    ]
