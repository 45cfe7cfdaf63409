"""The blocks in which large files are read, written and hashed."""

import hashlib
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor

from catalog.base.limits import MB

BLOCK_BYTES = 4 * MB
Block = bytes | memoryview


def hashed_in_background(blocks: Iterable[Block], digest: "hashlib._Hash") -> Iterator[Block]:
    """Yield the same blocks, while another thread adds each of them to `digest`."""
    with ThreadPoolExecutor(1) as hashing_thread:
        pending: deque[Future[None]] = deque()
        for block in blocks:
            pending.append(hashing_thread.submit(digest.update, block))
            yield block
            if len(pending) > 1:  # wait, so that blocks do not pile up in memory
                pending.popleft().result()
        for update in pending:
            update.result()
