"""Messages between the API and a batch process: JSON, each preceded by its length.

The API sends a `Chunk`, and gets its results with commas between them. A process that lacks the topology first sends
`NEED_TOPOLOGY`, and gets the record.
"""

import struct
from typing import Any, NamedTuple

LENGTH = struct.Struct("!Q")
NEED_TOPOLOGY = b"?"
READY = b"!"
REPAIRS = b"repairs "  # begins a message of `app.pool.repairs`
SINGLE = b"single "  # and of `app.pool.single`


class Chunk(NamedTuple):
    kind: str
    fields: dict[str, Any]
    figures_only: bool
    etag: str | None  # of the topology's record; None for a built-in one
    first: int  # the position of the first of `entries` in the batch
    entries: list[Any]
    share_capacity: bool = False  # then it holds all the entries, and gets the whole answer


def framed(message: bytes) -> bytes:
    return LENGTH.pack(len(message)) + message
