"""The portal behind nginx with TLS, with oidc-provider for signing in, and with Redis over TLS."""

import random
import re
import socket
import subprocess
import sys
import zipfile
from pathlib import Path
from urllib.parse import urljoin

import pytest
from lxml import html
from tusclient.client import TusClient

from tests.support.outside import PROJECT, program, unavailable
from tests.support.portal_api import Api
from tests.support.portal_process import Portal
from tests.support.portal_production import free_port
from tests.support.portal_services import environment_without_settings
from tests.support.sip_builder import Sip
from tests.support.tls import certificate, listening, nginx

PROVIDER = PROJECT / "tests/support/oidc"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A function that gives a new client, the portal's accounts, and the port at which it expects its
    provider.
    """
    folder, port, provider_port = tmp_path_factory.mktemp("site"), free_port(), free_port()
    settings = {
        "ACCESSIO_BASE_URL": f"https://127.0.0.1:{port}",
        "ACCESSIO_OIDC_URL": f"http://127.0.0.1:{provider_port}",
        "ACCESSIO_OIDC_CLIENT_ID": "accessio",
        "ACCESSIO_OIDC_CLIENT_SECRET": "a secret for tests",
        "no_proxy": "127.0.0.1",
    }
    with Portal(folder / "data", settings) as portal:
        portal.port = inner_port = free_port()
        portal.start()
        with nginx(folder, port, inner_port) as trusted:

            def client(token=None):
                session = Api(settings["ACCESSIO_BASE_URL"], token)
                session.verify = str(trusted)
                return session

            yield client, portal.accounts, provider_port


def test_uploads_pass_nginx_with_the_documented_block(site, tmp_path, monkeypatch):
    client, accounts, _ = site
    api, sip = client(accounts["producer"]["token"]), Sip(type="FILES")
    sip.add_document("content/d0001/a.txt", random.Random(1).randbytes(6_000_000).hex().encode())
    path = sip.write_zip(tmp_path, compression=zipfile.ZIP_STORED)
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", api.verify)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    tus = TusClient(f"{api.url}/api/v1/uploads", {"Authorization": api.headers["Authorization"]})
    with path.open("rb") as stream:
        uploader = tus.uploader(
            file_stream=stream,
            chunk_size=5_000_000,
            metadata={"filename": path.name},
            verify_tls_cert=api.verify,
        )
        uploader.upload()
    assert uploader.url.startswith(f"{api.url}/")
    by_tus = api.head(uploader.url, headers={"Tus-Resumable": "1.0.0"}).headers["Submission-Id"]
    for submission in (by_tus, api.submit(path)):
        assert api.settled_state(submission) == "in_review"
        assert api.get(f"/submissions/{submission}/download").content == path.read_bytes()
    options = client().options("/uploads")
    assert (options.status_code, options.headers["Tus-Version"]) == (204, "1.0.0")
    assert options.headers["Strict-Transport-Security"] == "max-age=31536000; includeSubDomains"


def test_the_token_in_an_address_reaches_no_log(site, tmp_path):
    client, accounts, _ = site
    made = client(accounts["producer"]["token"]).post("/tokens", json={"name": "OneGov", "scope": "deliver"})
    token, sender, path = made.json()["token"], client(), Sip(name="SIP_20240115_BAU_7").write_zip(tmp_path)
    query, package = {"token": token, "format": "ech0160"}, (path.name, path.read_bytes(), "application/zip")
    assert sender.post("/depositions", params=query, files={"package": package}).status_code == 201
    assert sender.post("/depositions", params=query, files={"file": package}).status_code == 422
    folder = Path(sender.verify).parent
    port = int(re.search(r"proxy_pass http://127.0.0.1:(\d+)", (folder / "nginx.conf").read_text())[1])
    with socket.create_connection(("127.0.0.1", port)) as broken:
        broken.sendall(f"POST /api/v1/depositions?token={token}\r\n\r\n".encode())
        assert b" 400 " in broken.recv(100)
    logs = "".join(log.read_text() for log in (*folder.glob("*.log"), *folder.glob("data/logs/*.log")))
    assert "POST /api/v1/tokens" in logs
    assert "/api/v1/depositions?token=***" in logs
    assert token[-20:] not in logs


def send_form(browser, page, action, **values):
    """Sends the page's first form whose action holds `action`, and follows a page that moves on by itself."""
    form = next(each for each in html.fromstring(page.text).forms if action in (each.action or page.url))
    address = urljoin(page.url, form.action or "")
    page = browser.post(address, data=dict(form.form_values()) | values, headers={"Referer": page.url})
    return browser.get(page.headers["Refresh"].partition("url=")[2]) if "Refresh" in page.headers else page


def through_provider(browser, page, action, **values):
    page = send_form(browser, page, action, **values)
    page = send_form(browser, page, "/interaction/", login="clerk", password="any")
    return send_form(browser, page, "/interaction/")  # The consent.


def test_linking_and_signing_in_through_oidc_provider(site):
    if not (PROVIDER / "node_modules").is_dir():
        unavailable("oidc-provider is not installed (npm install --prefix tests/support/oidc)")
    client, accounts, port = site
    url, account = client().url, accounts["producer"]
    server = [program("node"), PROVIDER / "server.js", str(port), f"{url}/accounts/oidc/sso/login/callback/"]
    with listening(server, port, stderr=subprocess.DEVNULL):
        stranger, linking, returning = client(), client(), client()
        assert through_provider(stranger, stranger.get(url), "/oidc/").status_code == 403
        send_form(
            linking,
            linking.get(url),
            "/accounts/login/",
            login=account["username"],
            password=account["password"],
        )
        asked = send_form(linking, linking.get(f"{url}/accounts/two-factor/"), "/link/")
        through_provider(linking, asked, "/confirm/", password=account["password"])
        assert through_provider(returning, returning.get(url), "/oidc/").url == f"{url}/"
    assert returning.get("/submissions").status_code == 200


CONNECT = """
import django; django.setup()
from portal.celery import app
from portal.jobs.broker import client
for connect in (lambda: app.connection_for_write().default_channel.client.ping(), lambda: client().ping()):
    try:
        print(connect())
    except Exception as error:
        print("certificate verify failed" in str(error) and "refused")
"""


@pytest.mark.parametrize(
    ("name", "is_trusted", "expected"),
    [
        ("IP:127.0.0.1", True, "True"),
        ("IP:127.0.0.1", False, "refused"),
        ("DNS:example.org", True, "refused"),
    ],
)
def test_redis_over_tls_must_show_a_trusted_certificate_for_its_name(tmp_path, name, is_trusted, expected):
    (public, key), port = certificate(tmp_path, name), free_port()
    server = [
        program("redis-server"),
        "--port",
        "0",
        "--bind",
        "127.0.0.1",
        "--save",
        "",
        "--tls-port",
        str(port),
    ]
    server += ["--tls-cert-file", public, "--tls-key-file", key, "--tls-auth-clients", "no"]
    environment = environment_without_settings() | {
        "REDIS_URL": f"rediss://127.0.0.1:{port}/0" + (f"?ssl_ca_certs={public}" if is_trusted else ""),
        "ACCESSIO_DATA": str(tmp_path),
        "DJANGO_SETTINGS_MODULE": "portal.settings",
    }
    with listening(server, port):
        done = subprocess.run(
            [sys.executable, "-c", CONNECT], env=environment, capture_output=True, text=True
        )
    assert done.stdout.split() == [expected] * 2, done.stderr
