"""docker-compose.yml as plain processes, against the system's PostgreSQL and Redis on loopback."""

import json
import re
import secrets
import shlex
import signal
import socket
import subprocess
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import psycopg
import yaml

from portal.local.child import ServiceProcess
from portal.local.postgres import identity_for
from tests.support.outside import PROJECT, program, unavailable
from tests.support.portal_api import Api, is_healthy
from tests.support.portal_process import ACCESSIO
from tests.support.portal_services import environment_without_settings, running

HOST = "ingest.example.org"
MAKE_ACCOUNTS = """
import json, django.contrib.auth.hashers as hashers, portal.accounts.services.demo as demo
hashers.PBKDF2PasswordHasher.iterations = 1
print(json.dumps(demo.ensure_demo_accounts({})))
"""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def accepts(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def debian_postgres(name):
    found = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"))
    return found[-1] if found else unavailable("Debian's PostgreSQL is not installed")


class Deployment(ExitStack):
    def __init__(self, folder, stop_signal=signal.SIGTERM):
        super().__init__()
        self.folder, self.stop_signal = folder, stop_signal
        self.ports = {name: free_port() for name in ("postgres", "redis", "web")}
        self.url = f"http://127.0.0.1:{self.ports['web']}"
        self.dotenv = dict(re.findall(r"^(\w+)=(.*)$", (PROJECT / ".env.example").read_text(), re.MULTILINE))
        secret = ["ACCESSIO_SECRET_KEY", "POSTGRES_PASSWORD", "REDIS_PASSWORD", "ACCESSIO_METRICS_TOKEN"]
        self.dotenv |= {name: secrets.token_hex(32) for name in secret} | {
            "ACCESSIO_BASE_URL": f"https://{HOST}"
        }
        self.services = yaml.safe_load(self._localised((PROJECT / "docker-compose.yml").read_text()))[
            "services"
        ]
        self.environment = environment_without_settings() | self.dotenv | self.services["web"]["environment"]
        self.environment["PATH"] = f"{ACCESSIO.parent}:{self.environment['PATH']}"
        self.environment["ACCESSIO_DATA"] = str(folder / "data")
        (folder / "data").mkdir(mode=0o700)

    def _localised(self, compose):
        compose = re.sub(r"\$\{(\w+):\?[^}]*\}", lambda variable: self.dotenv[variable[1]], compose)
        for name, address in {
            "postgres": "postgres:5432",
            "redis": "redis:6379",
            "web": "0.0.0.0:8000",
        }.items():
            compose = compose.replace(address, f"127.0.0.1:{self.ports[name]}")
        return compose

    def command(self, service):
        return shlex.split(self.services[service]["command"])

    def start_postgres(self, link=None):
        """`link` is a further address of this host, on which it also listens."""
        cluster, password = self.folder / "postgres", self.folder / "password"
        cluster.mkdir(mode=0o700)
        password.write_text(self.dotenv["POSTGRES_PASSWORD"])
        identity = identity_for(debian_postgres("initdb"), cluster)
        identity.take(cluster)
        options = [
            "--username=accessio",
            f"--pwfile={password}",
            "--auth=scram-sha-256",
            "--no-sync",
            "-EUTF8",
        ]
        initdb = [*identity.prefix, debian_postgres("initdb"), cluster, *options, "--locale=C.UTF-8"]
        subprocess.run(initdb, check=True, capture_output=True)
        server = [*identity.prefix, debian_postgres("postgres"), *self.command("postgres")[1:], "-D", cluster]
        address = ["-h", "127.0.0.1", "-p", str(self.ports["postgres"])]
        is_ready = [debian_postgres("pg_isready"), "--quiet", *address]
        server += [*address, "-k", ""]
        if link:
            server += ["-h", f"127.0.0.1,{link}"]
            with (cluster / "pg_hba.conf").open("a") as rules:
                rules.write("host all all samenet scram-sha-256\n")
        self._start("postgres", server, lambda: subprocess.call(is_ready) == 0, signal.SIGINT)
        self.create_database("accessio")

    def create_database(self, name):
        server = self.environment["DATABASE_URL"].rpartition("/")[0]
        with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return f"{server}/{name}"

    def start_redis(self, link=None):
        address = ["--bind", "127.0.0.1", *filter(None, [link]), "--port", str(self.ports["redis"])]
        command = [program("redis-server"), *self.command("redis")[1:], *address]
        self._start("redis", command, partial(accepts, self.ports["redis"]))

    def start(self, service, name=None, *options, prefix=()):
        ready = partial(is_healthy, self.url) if service == "web" else lambda: True
        return self._start(
            name or service, [*prefix, *self.command(service), *options], ready, self.stop_signal
        )

    def _start(self, name, command, is_ready, stop_signal=signal.SIGTERM):
        log = self.folder / f"{name}.log"
        child = ServiceProcess(
            name, command, log, is_ready=is_ready, stop_signal=stop_signal, environment=self.environment
        )
        return self.enter_context(running(child))

    def run(self, *command, **environment):
        environment = self.environment | environment
        return subprocess.run(command, env=environment, cwd=self.folder, capture_output=True, text=True)

    def make_accounts(self):
        """The demo accounts by name, each with its `token`."""
        return json.loads(
            self.run("accessio", "manage", "shell", "--verbosity=0", "-c", MAKE_ACCOUNTS).stdout
        )

    def api(self, token=None):
        """A client that sends what the TLS proxy would."""
        client = Api(self.url, token)
        client.headers.update({"Host": HOST, "X-Forwarded-Proto": "https", "X-Forwarded-For": "192.0.2.1"})
        return client
