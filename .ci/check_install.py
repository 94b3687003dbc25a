"""Installs a wheel or a git URL outside the checkout, and takes packages through it with no set-up."""

import json
import re
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

from ingest.packages.samples import write_faulty_sample, write_valid_sample
from tests.support.documents import pdf
from tests.support.outside import PROJECT
from tests.support.portal_api import Api
from tests.support.portal_process import Portal
from tests.support.sip_builder import Sip


def install(target, scratch):
    venv.create(scratch / "venv", with_pip=True)
    pip = [scratch / "venv/bin/python", "-m", "pip", "install", "-qq"]
    subprocess.run([*pip, "--constraint", PROJECT / "requirements.txt", target], cwd=scratch, check=True)
    return scratch / "venv/bin/accessio"


def bare_path(scratch):
    """A PATH without the system's Redis and Java, so that conda-forge's must be installed."""
    folder = scratch / "bin"
    folder.mkdir()
    for program in filter(None, map(shutil.which, ["setpriv", "test", "unshare"])):
        (folder / Path(program).name).symlink_to(program)
    return folder


def check_contents(scratch):
    (installed,) = scratch.glob("venv/lib/python*/site-packages")
    places = {"templates": "portal/templates", "static": "portal/static", "schemas": "ingest/schemas"}
    for source, target in (places | {"ingest": "ingest", "portal": "portal"}).items():
        for path in (PROJECT / source).rglob("*.*"):
            if path.suffix != ".pyc":
                assert (installed / target / path.relative_to(PROJECT / source)).exists(), (
                    f"{path} is missing"
                )


def check_pages(portal):
    browser = Api(portal.url)
    login = browser.get(portal.url)
    assert 'type="password"' in login.text, login.text
    assets = re.findall(r'"(/static/[^"]+)"', login.text)
    assert assets
    assert all(browser.get(portal.url + asset).ok for asset in assets), assets


def check_packages(portal, scratch):
    producer, archivist = portal.api("producer"), portal.api("archivist")
    write_valid_sample(scratch / "valid.zip")
    write_faulty_sample(scratch / "faulty.zip")
    valid, faulty = producer.submit(scratch / "valid.zip"), producer.submit(scratch / "faulty.zip")
    assert (producer.settled_state(valid), producer.settled_state(faulty)) == ("in_review", "invalid")

    reports = [producer.get(f"/submissions/{faulty}/report", params={"lang": lang}) for lang in ("en", "de")]
    assert len({report.json()["findings"][0]["message"] for report in reports}) == 2, "findings stay English"
    description = archivist.get(f"/submissions/{valid}/description", params={"format": "ead-2002"})
    assert "<archdesc" in description.text, description.text


def check_pdfa(portal, scratch):
    sip = Sip(type="FILES")
    sip.add_document("content/d0001/letter.pdf", pdf("2b"))
    command = [*portal.program, "validate", "--json", sip.write_zip(scratch)]
    printed = subprocess.run(command, env=portal.environment, cwd=scratch, stdout=subprocess.PIPE, check=True)
    validators = [each["validator"] or "" for each in json.loads(printed.stdout)["formats"]]
    assert any(name.startswith("veraPDF") for name in validators), validators


def main(target):
    with tempfile.TemporaryDirectory(prefix="accessio install ") as folder:
        scratch = Path(folder)
        accessio = install(target, scratch)
        check_contents(scratch)
        bare = {"PATH": bare_path(scratch), "PYTHONPATH": "", "JAVA_HOME": "", "ACCESSIO_PROGRAMS": ""}
        with Portal(scratch / "data", bare, [accessio]) as portal:
            check_pdfa(portal, scratch)
            check_pages(portal.start())
            check_packages(portal, scratch)
    print(f"{target} installs, serves and checks packages.")


if __name__ == "__main__":
    main(sys.argv[1])
