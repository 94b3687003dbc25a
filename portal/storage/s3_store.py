"""The kind of AIP store that is a bucket of S3, with one uncompressed tar for each AIP.

No tar is overwritten, and only a removal deletes one, so the bucket can have object lock. A damaged ID.tar
is followed by ID.2.tar, and the one with the highest number counts. Each head of a ledger is a new object.
"""

import base64
import hashlib
import io
import re
from collections.abc import Callable, Collection, Generator, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NotRequired, TypedDict

import boto3
from botocore.config import Config
from botocore.exceptions import (
    BotoCoreError,
    ClientError,
    ConnectionClosedError,
    IncompleteReadError,
    ResponseStreamingError,
)
from botocore.loaders import create_loader
from botocore.session import get_session

from ingest.container import chunk_stream
from ingest.container.base import CHUNK_BYTES
from ingest.packages.aip import Auditor, Fault
from ingest.packages.aip.bags.fixity import stream_faults, verified
from ingest.packages.aip.bags.manifest import DamagedAip
from ingest.packages.aip.bags.streams import BagFile, tar_chunks, tar_files
from ingest.packages.aip.ledger.entries import Head
from ingest.packages.aip.ledger.folder import HEADS
from portal.storage.stores import MARK, AipStore, CopyOffline, HeadMark, Identity, NotDeleted, StoreDown

if TYPE_CHECKING:
    from types_boto3_s3 import S3Client
    from types_boto3_s3.type_defs import CompletedPartTypeDef

PART_BYTES = 16 * 2**20
_PARTS_PLANNED = 5000
"""S3 takes 10,000 parts. The other half is for the tar's headers and the AIP's metadata."""

_READ_TRIES = 3
_LOCKED = re.compile("object lock|WORM|locked|retention", re.IGNORECASE)

_OBJECT = re.compile(r"([0-9a-f-]{36})(?:\.(\d+))?\.tar")
_HEAD = re.compile(rf"{re.escape(HEADS)}/([0-9a-f-]{{36}})\.(\d+)\.([0-9a-f]{{128}})\.json")
"""The name says all that a survey needs, which spares it a request for each fonds."""
_MODELS = create_loader()
"""Keeps the descriptions of the service, which take most of the time of making a client."""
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


class _Version(_ObjectName):
    VersionId: NotRequired[str]


class S3Store(AipStore):
    """A store at s3://BUCKET/PREFIX. The usual AWS_* variables give the service and the keys."""

    def __init__(self, location: str) -> None:
        self.location = location
        self._bucket, _, prefix = location.removeprefix("s3://").partition("/")
        self._prefix = f"{prefix.strip('/')}/" if prefix.strip("/") else ""

    def probe(self, is_new: bool) -> None:
        with self._reaching() as s3:
            s3.list_objects_v2(Bucket=self._bucket, Prefix=self._prefix, MaxKeys=1)

    def identity(self) -> Identity:
        """A bucket is never unmounted. One whose identity is missing or unreadable is blank."""
        try:
            return Identity.from_text(self._read_mark())
        except (BotoCoreError, ClientError) as fault:
            if _code(fault) == "InvalidObjectState" or (
                _may_be_damage(fault) and _code(fault) != "AccessDenied"
            ):
                return Identity()
            raise StoreDown(f"{self.location}: {fault}") from fault

    def write_identity(self, identity: Identity) -> None:
        self._put(self._prefix + MARK, identity.text())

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
            self._abort_uploads(place["Key"])
            upload = s3.create_multipart_upload(**place, ContentType="application/x-tar")["UploadId"]
            try:
                parts: list[CompletedPartTypeDef] = []
                chunks = tar_chunks(name, verified(source.files(name), name, seal))
                for number, part in enumerate(_parts(chunks, max(PART_BYTES, size // _PARTS_PLANNED)), 1):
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
        """Deletes every version too, and what an unfinished upload has left."""
        refusals = []
        with self._reaching() as s3:
            self._abort_uploads(self._prefix + name)
            for version in self._versions(name):
                try:
                    s3.delete_object(**version)
                except ClientError as refusal:
                    if refusal.response["ResponseMetadata"]["HTTPStatusCode"] not in (400, 403, 405, 409):
                        raise
                    refusals.append(self._why_kept(version, refusal))
        if refusals:
            raise NotDeleted(max(refusals))

    def head_marks(self, fonds: str = "") -> dict[str, HeadMark]:
        found = filter(None, map(_HEAD.fullmatch, self._keys(f"{HEADS}/{fonds}")))
        return dict(sorted((each[1], HeadMark(int(each[2]), each[3])) for each in found))

    def head(self, fonds: str) -> Head | None:
        if mark := self.head_marks(fonds).get(fonds):
            with suppress(ValueError, DamagedAip, CopyOffline):
                return Head.from_text(b"".join(self._download(self._head_key(fonds, *mark))))
        return None

    def write_head(self, head: Head) -> None:
        self._put(self._head_key(head.fonds, head.number, head.sha512), head.text())

    @cached_property
    def _client(self) -> "S3Client":
        session = boto3.Session(botocore_session=(core := get_session()))
        core.register_component("data_loader", _MODELS)
        return session.client("s3", config=_CONFIG)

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

    def _put(self, key: str, content: bytes) -> None:
        body = io.BytesIO(content)
        with self._reaching() as s3:
            s3.put_object(Bucket=self._bucket, Key=key, Body=body, ContentMD5=_md5(body))

    def _read_mark(self) -> bytes:
        with closing(self._client.get_object(Bucket=self._bucket, Key=self._prefix + MARK)["Body"]) as body:
            return body.read()

    def _download(self, key: str) -> Generator[bytes, None, None]:
        """Yields an object, and goes on where a connection breaks.

        The object is damaged if it keeps failing at one place while the bucket gives out another.
        """
        done = failures = 0
        while True:
            try:
                rest: dict[str, Any] = {"Range": f"bytes={done}-"} if done else {}
                answer = self._client.get_object(Bucket=self._bucket, Key=key, **rest)
                with closing(answer["Body"]) as body:
                    if done and not answer.get("ContentRange", "").startswith(f"bytes {done}-"):
                        raise StoreDown(f"{self.location} cannot go on with a read that was cut off.")
                    for chunk in body.iter_chunks(CHUNK_BYTES):
                        done, failures = done + len(chunk), 0
                        yield chunk
                return
            except (BotoCoreError, ClientError) as fault:
                if _code(fault) == "InvalidObjectState":
                    raise CopyOffline(f"{self.location}: {fault}") from fault
                if not _may_be_damage(fault):
                    raise StoreDown(f"{self.location}: {fault}") from fault
                with self._reaching():
                    self._read_mark()
                if (failures := failures + 1) == _READ_TRIES:
                    raise DamagedAip(Path(key), f"its copy in {self.location}", "cannot be read") from fault

    def _abort_uploads(self, start: str) -> None:
        for left in self._client.list_multipart_uploads(Bucket=self._bucket, Prefix=start).get("Uploads", ()):
            self._client.abort_multipart_upload(
                Bucket=self._bucket, Key=left["Key"], UploadId=left["UploadId"]
            )

    def _versions(self, name: str) -> list[_Version]:
        """Returns every version of an AIP's tars. A service without versions, such as R2, has one of each."""
        pages = self._client.get_paginator("list_object_versions").paginate(
            Bucket=self._bucket, Prefix=self._prefix + name
        )
        try:
            found = [each for page in pages for each in page.get("Versions", ())]
        except ClientError as fault:
            if _code(fault) == "NotImplemented":
                return [{"Bucket": self._bucket, "Key": self._prefix + key} for key in self._keys(name)]
            if _code(fault) == "AccessDenied":
                raise NotDeleted("The portal's key lacks the permission s3:ListBucketVersions.") from fault
            raise
        return [
            {"Bucket": self._bucket, "Key": each["Key"], "VersionId": each["VersionId"]} for each in found
        ]

    def _why_kept(self, version: _Version, refusal: ClientError) -> str:
        """Tells a lock from a missing permission. Some services answer both with a bare AccessDenied."""
        with suppress(ClientError):
            facts = self._client.head_object(**version)
            if facts.get("ObjectLockLegalHoldStatus") == "ON":
                return "Object lock keeps it under a legal hold."
            if (until := facts.get("ObjectLockRetainUntilDate")) and until > datetime.now(UTC):
                return f"Object lock keeps it until {until.astimezone(UTC):%Y-%m-%d %H:%M} UTC."
        message = refusal.response["Error"].get("Message", "")
        if _LOCKED.search(message):
            return "Object lock keeps it."
        advice = (
            " The portal's key may lack s3:DeleteObjectVersion." if _code(refusal) == "AccessDenied" else ""
        )
        return f"The bucket refuses to delete it ({_code(refusal)}: {message}).{advice}"


def _code(fault: Exception) -> str:
    return fault.response["Error"].get("Code", "") if isinstance(fault, ClientError) else ""


def _may_be_damage(fault: Exception) -> bool:
    """Tells whether a failed GET can be the fault of its object. No answer, or "slow down", cannot."""
    if isinstance(fault, ClientError):
        status = fault.response["ResponseMetadata"]["HTTPStatusCode"]
        return status == 500 or _code(fault) in ("NoSuchKey", "AccessDenied")
    return isinstance(fault, ConnectionClosedError | IncompleteReadError | ResponseStreamingError)


def _md5(body: io.BytesIO) -> str:
    return base64.b64encode(hashlib.md5(body.getvalue(), usedforsecurity=False).digest()).decode()


def _parts(chunks: Iterable[bytes], size: int) -> Iterator[io.BytesIO]:
    """Yields parts of exactly one size, apart from the last. Cloudflare R2 takes no others."""
    stream = chunk_stream(filter(None, chunks))
    while part := stream.read(size):
        yield io.BytesIO(part)


def connect(location: str) -> S3Store:
    """Returns the replica in a bucket."""
    return S3Store(location)
