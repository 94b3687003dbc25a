"""A certificate for tests, and Debian's nginx with the block that docs/operations.md gives."""

import re
import subprocess
from contextlib import contextmanager

from tests.support.outside import PROJECT, program
from tests.support.portal_api import wait_for
from tests.support.portal_production import accepts


def certificate(folder, name="IP:127.0.0.1"):
    """The paths of a new self-signed certificate and of its key."""
    paths = folder / "certificate.pem", folder / "key.pem"
    request = [
        "req",
        "-x509",
        "-newkey",
        "rsa:2048",
        "-nodes",
        "-subj",
        "/CN=test",
        "-addext",
        f"subjectAltName={name}",
    ]
    subprocess.run(
        [program("openssl"), *request, "-out", paths[0], "-keyout", paths[1]], check=True, capture_output=True
    )
    return paths


@contextmanager
def listening(command, port, **options):
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, **options) as process:
        try:
            wait_for(lambda: accepts(port) or process.poll() is not None, command[0])
            assert process.poll() is None
            yield
        finally:
            process.terminate()


@contextmanager
def nginx(folder, port, portal_port):
    """Gives the path of its certificate."""
    block = re.search(r"```nginx\n(.*?)```", (PROJECT / "docs/operations.md").read_text(), re.DOTALL)[1]
    public, key = certificate(folder)
    temporary = "".join(
        f"{kind}_temp_path {folder}/{kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    (folder / "nginx.conf").write_text(f"""
        daemon off; master_process off; pid {folder}/nginx.pid; events {{}}
        http {{
            access_log {folder}/access.log; error_log {folder}/error.log info; {temporary}
            server {{
                listen 127.0.0.1:{port} ssl; ssl_certificate {public}; ssl_certificate_key {key};
                {block.replace(":8000", f":{portal_port}")}
            }}
        }}""")
    with listening([program("nginx"), "-e", "stderr", "-c", folder / "nginx.conf"], port):
        yield public
