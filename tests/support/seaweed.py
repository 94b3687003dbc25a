"""A real S3 server, SeaweedFS, that listens on the loopback alone and reports to nobody."""

import io
import json
import socket
import subprocess
import tarfile
from contextlib import ExitStack, suppress
from pathlib import Path
from uuid import uuid4

import boto3
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError

from tests.support.outside import program
from tests.support.portal_api import wait_for

KEY, SECRET = "test-key", "test-secret"
PORTS = [f"{part}.port{kind}" for part in ("master", "volume", "filer", "s3") for kind in ("", ".grpc")]
ALONE = ["-master.telemetry=false", "-ip=127.0.0.1", "-ip.bind=127.0.0.1"]
SMALL = ["-master.volumeSizeLimitMB=1024", "-volume.max=500", "-s3.port.iceberg=0"]
QUICK = ["-master.electionTimeout=300ms", "-master.heartbeatInterval=100ms"]


def _free_ports(count):
    with ExitStack() as stack:
        return [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)
        ]


def _kill(process):
    process.kill()
    process.wait()


class Seaweed:
    """Its S3 server, with the index and the volumes, can be killed and started again on the same data.

    The master, which only hands out volumes, runs on: a new one refuses to for 20 s.
    """

    def __init__(self, folder):
        self._folder, self._ports = Path(folder), dict(zip(PORTS, _free_ports(len(PORTS)), strict=True))
        self.port = self._ports["s3.port"]
        identity = {
            "name": "test",
            "credentials": [{"accessKey": KEY, "secretKey": SECRET}],
            "actions": ["Admin"],
        }
        (self._folder / "s3.json").write_text(json.dumps({"identities": [identity]}))
        self.client = boto3.Session(KEY, SECRET, region_name="us-east-1").client(
            "s3",
            endpoint_url=f"http://127.0.0.1:{self.port}",
            config=Config(retries={"total_max_attempts": 1}),
        )

    def __enter__(self):
        with ExitStack() as stack:
            stack.callback(self.client.close)
            stack.callback(_kill, self._spawn("-volume=false"))
            stack.callback(self.kill)
            self.start()
            self._running = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._running.close()

    def environment(self, port=None):
        return {
            "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port or self.port}",
            "AWS_ACCESS_KEY_ID": KEY,
            "AWS_SECRET_ACCESS_KEY": SECRET,
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
            "NO_PROXY": "127.0.0.1",
        }

    def start(self):
        master = f"127.0.0.1:{self._ports['master.port']}.{self._ports['master.port.grpc']}"
        self._process = self._spawn("-s3", "-master=false", f"-master.peers={master}")
        wait_for(self._stores, "SeaweedFS")

    def kill(self):
        _kill(self._process)

    def flip_bit(self, bucket, content):
        """Changes one bit where a volume's file holds some bytes, behind the server's back."""
        (volume,) = (
            each for each in self._folder.glob(f"{bucket.name}*.dat") if content in each.read_bytes()
        )
        with volume.open("r+b") as stream:
            stream.seek(stream.read().index(content))
            stream.write(bytes([content[0] ^ 1]))

    def _spawn(self, *parts):
        ports = [f"-{name}={port}" for name, port in self._ports.items()]
        places = [f"-dir={self._folder}", f"-s3.config={self._folder}/s3.json"]
        with (self._folder / "log").open("ab") as log:
            command = [program("weed"), "server", *parts, *ALONE, *SMALL, *QUICK, *ports, *places]
            return subprocess.Popen(command, stdout=log, stderr=log, cwd=self._folder)

    def _stores(self):
        assert self._process.poll() is None, (self._folder / "log").read_text()[-2000:]
        with suppress(BotoCoreError, ClientError):
            if not self.client.list_buckets().get("Buckets"):
                self.client.create_bucket(Bucket="ready")
            return self.client.put_object(Bucket="ready", Key="ready", Body=bytes(5000))
        return None

    def bucket(self, is_locked=False):
        name = f"b{uuid4().hex}"
        self.client.create_bucket(Bucket=name, ObjectLockEnabledForBucket=is_locked)
        if is_locked:
            rule = {"DefaultRetention": {"Mode": "COMPLIANCE", "Days": 1}}
            self.client.put_object_lock_configuration(
                Bucket=name, ObjectLockConfiguration={"ObjectLockEnabled": "Enabled", "Rule": rule}
            )
        return Bucket(self.client, name)


class Bucket:
    """A replica's bucket, read and damaged without the product's code."""

    def __init__(self, client, name):
        self.client, self.name, self.location = client, name, f"s3://{name}/aips"

    def keys(self, start=""):
        """The names of the tars, or with `start` of any objects."""
        found = self.client.list_objects_v2(Bucket=self.name, Prefix=f"aips/{start}").get("Contents", ())
        names = sorted(each["Key"].removeprefix("aips/") for each in found)
        return [name for name in names if start or name.endswith(".tar")]

    def read(self, key):
        return self.client.get_object(Bucket=self.name, Key=f"aips/{key}")["Body"].read()

    def unfinished_uploads(self):
        return self.client.list_multipart_uploads(Bucket=self.name).get("Uploads", [])

    def files_in(self, key):
        with tarfile.open(fileobj=io.BytesIO(self.read(key))) as tar:
            return {
                each.name.partition("/")[2]: tar.extractfile(each).read() for each in tar if each.isfile()
            }

    def damage(self, key, path):
        """Flips the first byte of one file in a tar."""
        data = bytearray(self.read(key))
        with tarfile.open(fileobj=io.BytesIO(data)) as tar:
            data[next(each for each in tar if each.name.endswith(f"/{path}")).offset_data] ^= 1
        self.client.put_object(Bucket=self.name, Key=f"aips/{key}", Body=bytes(data))
