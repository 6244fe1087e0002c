"""Solves the repairs of groups in the batch processes. Whatever they do not deliver in time is solved in the API.

A message is `REPAIRS` and the topology's ETag, and then two lines for each group: its record and its document. The
reply has three lines for each, which are empty where there is no repair.
"""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from itertools import islice

from app.pool.frames import REPAIRS
from app.pool.processes import Pool, ProcessLostError
from app.service.groups.group import Group
from app.service.groups.registry import GroupRegistry
from app.service.groups.repair import repair_alone
from app.service.groups.routing import Effort, StoppedError
from app.service.groups.speculation import SpeculativeRepair
from app.service.network.lookup import NamedTopology
from app.store.groups.records import decode_group, encode_group
from app.store.topology_cache import StoredTopology

_MIN_CHUNK_SIZE, _MAX_CHUNK_SIZE = 8, 32
_CHUNKS_PER_PROCESS = 2  # under way at once, so that no process waits for the API
# Well within a writer's lease, which is not renewed meanwhile.
_TIMEOUT_SECONDS = 0.5


def repairs_from(
    pool: Pool,
    loop: asyncio.AbstractEventLoop,
    topology: StoredTopology,
    left: int,
    groups: Iterator[tuple[Group, bytes]],
) -> Iterator[SpeculativeRepair | None]:
    """A `Speculator`, for a thread of the API. `loop` is the pool's. The processes start before the first `next`."""
    asked: deque[tuple[int, Future[bytes]]] = deque()

    async def ask(message: bytes) -> bytes:
        async with pool.slot():
            return await pool.ask(message, topology.record)

    def ask_more() -> None:
        nonlocal left
        while pool.is_ready and left and len(asked) < _CHUNKS_PER_PROCESS * pool.size:
            # Chunks shrink towards the end, so that the processes finish together.
            size = min(max(left // (2 * pool.size), _MIN_CHUNK_SIZE), _MAX_CHUNK_SIZE, left)
            lines = (line for group, document in islice(groups, size) for line in (encode_group(group), document))
            message = b"\n".join([REPAIRS + topology.etag.encode(), *lines])
            asked.append((size, asyncio.run_coroutine_threadsafe(ask(message), loop)))
            left -= size

    def answers() -> Iterator[SpeculativeRepair | None]:
        while asked:
            count, reply = asked.popleft()
            try:
                replies = reply.result(_TIMEOUT_SECONDS).split(b"\n")
            except (TimeoutError, CancelledError, ProcessLostError):
                return
            if len(replies) < 3 * count:
                return
            ask_more()
            for group, document, event in zip(replies[::3], replies[1::3], replies[2::3], strict=True):
                yield SpeculativeRepair(decode_group(group), document, event) if group else None

    ask_more()
    return answers()


class RepairSolver:
    """A batch process's side. It keeps one empty registry, whose look-up tables serve a whole repair."""

    def __init__(self, topology: Callable[[str], NamedTopology]) -> None:
        self._topology = topology
        self._registry: GroupRegistry | None = None

    def answer(self, message: bytes) -> bytes:
        etag, *lines = message.removeprefix(REPAIRS).split(b"\n")
        named, deadline = self._topology(etag.decode()), time.monotonic() + _TIMEOUT_SECONDS
        if self._registry is None or self._registry.arcs.named is not named:
            self._registry = GroupRegistry(named, lambda _: [])
        effort, replies = Effort(lambda: time.monotonic() > deadline, None), list[bytes]()
        for record, document in zip(lines[::2], lines[1::2], strict=True):
            try:
                repair = repair_alone(self._registry, decode_group(record), document, effort)
            except StoppedError:
                break
            replies += (
                (b"", b"", b"") if repair is None else (encode_group(repair.group), repair.document, repair.event)
            )
        return b"\n".join(replies)
