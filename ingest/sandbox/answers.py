"""What a child answers: plain data in MessagePack, checked against the type that the caller expects.

A child that a file has taken over can send any bytes, so nothing in an answer may run or name code.
"""

import os
from pathlib import Path
from typing import Any

import msgspec

_Envelope = tuple[str, msgspec.Raw]


class BadAnswer(Exception):
    """The answer is not what was asked for."""


def encode(result: object, fault: str = "") -> bytes:
    """Returns a call's result, or the fault of the system that prevented one."""
    try:
        return msgspec.msgpack.encode((fault, result), enc_hook=_path_as_text)
    except UnicodeEncodeError:
        plain = msgspec.to_builtins((fault, result), builtin_types=[bytes], enc_hook=_path_as_text)
        return msgspec.msgpack.encode(_without_surrogates(plain))


def decode(data: bytes, expected: Any, scratch: Path | None = None) -> tuple[Any, str]:
    """Returns the result and the fault. A path in the result must lie in `scratch`."""

    def path_in_scratch(kind: type, value: object) -> Path:
        if kind is Path and scratch and isinstance(value, str) and "\0" not in value:
            path = Path(value)
            if scratch in path.parents and ".." not in path.parts:
                return path
        raise ValueError("Expected a path in the scratch folder")

    try:
        fault, result = msgspec.msgpack.decode(data, type=_Envelope)
        if fault:
            return None, fault[:1000]
        return msgspec.msgpack.decode(result, type=expected, dec_hook=path_in_scratch), ""
    except (msgspec.DecodeError, ValueError, RecursionError) as error:
        raise BadAnswer(str(error)) from None


def _path_as_text(value: object) -> str:
    if not isinstance(value, Path):
        raise TypeError(f"{type(value).__name__} is no plain data.")
    return os.fspath(value)


def _without_surrogates(value: object) -> object:
    """Replaces the halves of characters that a broken mail header or a library's message can hold."""
    if isinstance(value, str):
        return value.encode(errors="replace").decode()
    if isinstance(value, dict):
        return {_without_surrogates(key): _without_surrogates(each) for key, each in value.items()}
    return list(map(_without_surrogates, value)) if isinstance(value, list | tuple) else value
