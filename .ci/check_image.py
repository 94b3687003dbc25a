"""Runs inside the image: packs a PDF/A, takes it through `accessio serve` to an AIP, and audits that."""

import json
import os
import subprocess
import tempfile
import time
from pathlib import Path

import pikepdf
import requests


def wait_for(condition):
    for _ in range(600):
        if value := condition():
            return value
        time.sleep(0.5)
    raise SystemExit("The portal did not get there in five minutes.")


def package(folder):
    (folder / "records").mkdir()
    letter = pikepdf.new()
    letter.add_blank_page()
    with letter.open_metadata(update_docinfo=False) as xmp:
        xmp["pdfaid:part"], xmp["pdfaid:conformance"] = "2", "B"
    letter.save(folder / "records/letter.pdf")
    terms = ["--office", "Bauamt", "--protection-period", "30"]
    subprocess.run(["accessio", "pack", folder / "records", "-o", folder / "SIP.zip", *terms], check=True)
    return folder / "SIP.zip"


def archive(data, path):
    api, accounts = (
        f"{(data / 'run/address').read_text()}/api/v1",
        json.loads((data / "demo-accounts.json").read_text()),
    )

    def call(method, route, account="archivist", **options):
        headers = {"Authorization": f"Bearer {accounts[account]['token']}"}
        response = requests.request(method, api + route, headers=headers, timeout=60, **options)
        response.raise_for_status()
        return response.json()

    submission = (
        "/submissions/"
        + call("POST", "/submissions", "producer", files={"file": (path.name, path.read_bytes())})["id"]
    )
    wait_for(lambda: call("GET", submission)["state"] == "in_review")
    (counted,) = call("GET", f"{submission}/report")["formats"]
    assert counted["validator"].startswith("veraPDF"), counted
    call("POST", f"{submission}/accept", json={"reference_code": "A"})
    wait_for(lambda: call("GET", submission)["state"] == "archived")
    return counted["validator"]


def convert(scratch):
    """Packs a letter under the strict profile, which fails unless it gets a valid copy."""
    (folder := scratch / "letters").mkdir()
    (folder / "Brief.rtf").write_text(r"{\rtf1\ansi Sehr geehrte Damen und Herren\par}")
    options = ["--office", "X", "--protection-period", "30", "--profile", "strict", "--convert"]
    subprocess.run(["accessio", "pack", folder, "-o", scratch / "letters.zip", *options], check=True)


with tempfile.TemporaryDirectory() as scratch:
    os.environ["ACCESSIO_CONDA_CHANNEL"] = f"{scratch}/none"  # The image must hold all that it needs.
    convert(Path(scratch))
    path = package(Path(scratch))
    with subprocess.Popen(
        ["accessio", "serve", "--demo", "--port", "0"], stdout=subprocess.PIPE, text=True
    ) as portal:
        try:
            assert any("Ctrl-C" in line for line in portal.stdout), "The portal did not start."
            validator = archive(Path(os.environ["ACCESSIO_DATA"]), path)
            subprocess.run(["accessio", "manage", "audit_fixity"], check=True)
        finally:
            portal.terminate()
print(f"User {os.getuid()} has archived a package that {validator} validated.")
