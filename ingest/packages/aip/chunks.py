"""Lets one thread make a long text while another hashes and writes it."""

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor

LARGE_CHUNK_BYTES = 4 * 2**20
"""A thread waits up to 5 ms for the interpreter after each call that hashes or writes. So it makes few."""
_CHUNKS_AHEAD = 2


def made_ahead(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Yields the same bytes in large chunks. While the caller is busy with one, a thread makes the next.

    So `chunks` must not read the database. A single chunk needs no thread.
    """
    source = iter(chunks)
    chunk = _large_chunk(source)
    if len(chunk) < LARGE_CHUNK_BYTES:
        yield chunk
        return
    with ThreadPoolExecutor(1) as maker:
        coming = deque(maker.submit(_large_chunk, source) for _ in range(_CHUNKS_AHEAD))
        while chunk:
            yield chunk
            coming.append(maker.submit(_large_chunk, source))
            chunk = coming.popleft().result()


def _large_chunk(chunks: Iterator[bytes]) -> bytes:
    taken, size = [], 0
    for chunk in chunks:
        taken.append(chunk)
        if (size := size + len(chunk)) >= LARGE_CHUNK_BYTES:
            break
    return b"".join(taken)
