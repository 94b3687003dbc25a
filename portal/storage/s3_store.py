"""The kind of AIP store that is a bucket of S3, with one uncompressed tar for each AIP.

No object is overwritten, and only a removal deletes one, so the bucket can have object lock. A damaged ID.tar
is followed by ID.2.tar, and the one with the highest number counts. Each head of a ledger is a new object.
"""

import base64
import hashlib
import io
import logging
import re
from collections.abc import Callable, Collection, Generator, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import cached_property
from typing import TYPE_CHECKING, TypedDict

import boto3
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError

from ingest.container import chunk_stream
from ingest.container.base import CHUNK_BYTES
from ingest.packages.aip import Auditor, Fault
from ingest.packages.aip.ledger.entries import Head
from ingest.packages.aip.ledger.folder import HEADS
from ingest.packages.aip.streams import BagFile, stream_faults, verified
from ingest.packages.aip.tars import tar_chunks, tar_files
from portal.storage.stores import AipStore, HeadMark, StoreDown

if TYPE_CHECKING:
    from types_boto3_s3 import S3Client
    from types_boto3_s3.type_defs import CompletedPartTypeDef

log = logging.getLogger(__name__)

PART_BYTES = 16 * 2**20
_PARTS_PER_DOUBLING = 1000
"""S3 takes only 10,000 parts, so after each thousand they double in size."""

_OBJECT = re.compile(r"([0-9a-f-]{36})(?:\.(\d+))?\.tar")
_HEAD = re.compile(rf"{re.escape(HEADS)}/([0-9a-f-]{{36}})\.(\d+)\.([0-9a-f]{{128}})\.json")
"""The name says all that a survey needs, which spares it a request for each fonds."""
_CONFIG = Config(
    connect_timeout=5,
    read_timeout=120,
    retries={"total_max_attempts": 2},
    # Each part has its MD5 instead, which every service knows and object lock asks for.
    request_checksum_calculation="when_required",
    response_checksum_validation="when_required",
)


class _ObjectName(TypedDict):
    Bucket: str
    Key: str


class S3Store(AipStore):
    """A store at s3://BUCKET/PREFIX. The usual AWS_* variables give the service and the keys."""

    def __init__(self, location: str) -> None:
        self.location = location
        self._bucket, _, prefix = location.removeprefix("s3://").partition("/")
        self._prefix = f"{prefix.strip('/')}/" if prefix.strip("/") else ""

    def probe(self, is_new: bool) -> None:
        with self._reaching() as s3:
            s3.list_objects_v2(Bucket=self._bucket, Prefix=self._prefix, MaxKeys=1)

    def names(self) -> list[str]:
        return sorted({name for name, _ in self._objects("")})

    def files(self, name: str, wanted: Collection[str] | None = None) -> Iterator[BagFile]:
        if generation := self._newest(name):
            with closing(self._download(self._key(name, generation))) as chunks:
                yield from tar_files(name, chunk_stream(chunks))

    def faults(self, name: str, seal: str, auditor: Auditor) -> Iterator[Fault]:
        if not self._newest(name):
            return iter([Fault("missing", ".")])
        return stream_faults(self.files(name), seal, auditor.on_file)

    def take_copy(
        self, name: str, seal: str, size: int, source: AipStore, on_file: Callable[[], None]
    ) -> None:
        place: _ObjectName = {"Bucket": self._bucket, "Key": self._key(name, self._newest(name) + 1)}
        with self._reaching() as s3:
            for left in s3.list_multipart_uploads(Bucket=self._bucket, Prefix=place["Key"]).get(
                "Uploads", ()
            ):
                s3.abort_multipart_upload(Bucket=self._bucket, Key=left["Key"], UploadId=left["UploadId"])
            upload = s3.create_multipart_upload(**place, ContentType="application/x-tar")["UploadId"]
            try:
                parts: list[CompletedPartTypeDef] = []
                for number, part in enumerate(
                    _parts(tar_chunks(name, verified(source.files(name), name, seal))), 1
                ):
                    sent = s3.upload_part(
                        **place, UploadId=upload, PartNumber=number, Body=part, ContentMD5=_md5(part)
                    )
                    parts.append({"PartNumber": number, "ETag": sent["ETag"]})
                    on_file()
                s3.complete_multipart_upload(
                    **place, UploadId=upload, MultipartUpload={"Parts": parts}, IfNoneMatch="*"
                )
            except Exception:
                with suppress(BotoCoreError, ClientError):  # Otherwise the next try does it.
                    s3.abort_multipart_upload(**place, UploadId=upload)
                raise

    def delete(self, name: str) -> None:
        """Deletes every version too. One that object lock protects stays until a later call."""
        with self._reaching() as s3:
            for page in s3.get_paginator("list_object_versions").paginate(
                Bucket=self._bucket, Prefix=self._prefix + name
            ):
                for each in page.get("Versions", ()):
                    try:
                        s3.delete_object(Bucket=self._bucket, Key=each["Key"], VersionId=each["VersionId"])
                    except ClientError as refusal:
                        if refusal.response["Error"]["Code"] != "AccessDenied":
                            raise
                        log.warning("%s keeps %s for now: %s", self.location, each["Key"], refusal)

    def head_marks(self, fonds: str = "") -> dict[str, HeadMark]:
        found = filter(None, map(_HEAD.fullmatch, self._keys(f"{HEADS}/{fonds}")))
        return dict(sorted((each[1], HeadMark(int(each[2]), each[3])) for each in found))

    def head(self, fonds: str) -> Head | None:
        if mark := self.head_marks(fonds).get(fonds):
            with suppress(ValueError):
                return Head.from_text(b"".join(self._download(self._head_key(fonds, *mark))))
        return None

    def write_head(self, head: Head) -> None:
        key, body = self._head_key(head.fonds, head.number, head.sha512), io.BytesIO(head.text())
        with self._reaching() as s3:
            s3.put_object(Bucket=self._bucket, Key=key, Body=body, ContentMD5=_md5(body))

    @cached_property
    def _client(self) -> "S3Client":
        return boto3.Session().client("s3", config=_CONFIG)

    @contextmanager
    def _reaching(self) -> Iterator["S3Client"]:
        try:
            yield self._client
        except (BotoCoreError, ClientError) as fault:
            raise StoreDown(f"{self.location}: {fault}") from fault

    def _key(self, name: str, generation: int) -> str:
        return f"{self._prefix}{name}{f'.{generation}' if generation > 1 else ''}.tar"

    def _head_key(self, fonds: str, number: int, sha512: str) -> str:
        return f"{self._prefix}{HEADS}/{fonds}.{number}.{sha512}.json"

    def _keys(self, start: str) -> Iterator[str]:
        """Yields the names of the objects that start like this, without the store's prefix."""
        with self._reaching() as s3:
            for page in s3.get_paginator("list_objects_v2").paginate(
                Bucket=self._bucket, Prefix=self._prefix + start
            ):
                yield from (each["Key"].removeprefix(self._prefix) for each in page.get("Contents", ()))

    def _objects(self, start: str) -> Iterator[tuple[str, int]]:
        """Yields the AIP's id and the generation of each tar whose name starts like this."""
        for found in filter(None, map(_OBJECT.fullmatch, self._keys(start))):
            yield found[1], int(found[2] or 1)

    def _newest(self, name: str) -> int:
        """Returns the generation that counts, or 0 if the store lacks the AIP."""
        return max((generation for _, generation in self._objects(name)), default=0)

    def _download(self, key: str) -> Generator[bytes, None, None]:
        with self._reaching() as s3, closing(s3.get_object(Bucket=self._bucket, Key=key)["Body"]) as body:
            yield from body.iter_chunks(CHUNK_BYTES)


def _md5(body: io.BytesIO) -> str:
    return base64.b64encode(hashlib.md5(body.getbuffer(), usedforsecurity=False).digest()).decode()


def _parts(chunks: Iterable[bytes]) -> Iterator[io.BytesIO]:
    part, count = io.BytesIO(), 0
    for chunk in chunks:
        part.write(chunk)
        if part.tell() >= PART_BYTES << count // _PARTS_PER_DOUBLING:
            part.seek(0)
            yield part
            part, count = io.BytesIO(), count + 1
    if part.tell():
        part.seek(0)
        yield part


def connect(location: str) -> S3Store:
    """Returns the replica in a bucket."""
    return S3Store(location)
