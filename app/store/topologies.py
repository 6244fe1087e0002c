"""The asyncio store of named topologies in Redis: a hash for each, and a set of their names."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

from redis.asyncio import Redis
from redis.asyncio.client import Pipeline
from redis.exceptions import RedisError, WatchError

from app.service.network.lookup import NamedTopology
from app.store.client import StoreUnavailableError
from app.store.connection import cause_of, connect_async
from app.store.groups import records as groups
from app.store.records import timestamp
from app.store.retries import RetryBudget
from app.store.sizes import check_size_async
from app.store.topology_cache import StoredTopology, TopologyCache
from app.store.topology_record import decode

NAMES_KEY = "steinerd:topologies"
CACHE_BYTES = 512 * 2**20
# For how long those who follow a deleted topology's events can still read the last of them.
_LAST_EVENTS_SECONDS = 60

# Is given the ETag of what is stored, or None if nothing is, and raises to refuse the write.
Precondition = Callable[[str | None], None]


def topology_key(name: str) -> str:
    return f"steinerd:topology:{name}"


class StoreFullError(Exception):
    """The maximum number of topologies is already stored."""


class HasGroupsError(Exception):
    def __init__(self, count: int) -> None:
        self.count = count


class Summary(NamedTuple):
    name: str
    format: str
    node_count: int
    link_count: int
    etag: str
    updated_at: str


class TopologyStore:
    """Every method raises `StoreUnavailableError` if Redis is unavailable."""

    def __init__(self, redis: Redis, cache_bytes: int = CACHE_BYTES) -> None:
        self._redis: Any = redis  # its methods are annotated as the blocking client's
        self._cache = TopologyCache(cache_bytes)
        self._pending_etag_reads: dict[str, asyncio.Task[str | None]] = {}
        self._loading: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()
        self._editing: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()

    async def get(self, name: str) -> StoredTopology | None:
        """The current version, for one short call to Redis if it is already loaded. Raises `UnreadableRecordError`."""
        with _translate_redis_errors():
            if (etag := await self._current_etag(name)) is None:
                self._cache.evict(name)
                return None
            if (stored := self._cache.get(name, etag)) is not None:
                return stored
            # One request loads a new version, and those that arrive meanwhile share it.
            async with self._loading.setdefault(name, asyncio.Lock()):
                return self._cache.get(name, etag) or await self._load(name)

    def loaded(self, name: str, etag: str) -> StoredTopology | None:
        """That version, if this process has it in memory. Any thread may call it."""
        return self._cache.peek(name, etag)

    def editing(self, name: str) -> asyncio.Lock:
        """Serialises one process's edits, to avoid retries. Correctness rests on the preconditions."""
        return self._editing.setdefault(name, asyncio.Lock())

    async def put(
        self, name: str, stored: StoredTopology, precondition: Precondition, max_count: int | None = None
    ) -> bool:
        """Whether the name is new. Raises `StoreFullError` if it is, and `max_count` are stored already.

        Raises `ValueTooLargeError` for a record that Redis would not take.
        """
        with _translate_redis_errors():
            await check_size_async(self._redis, "The topology", stored.record)
        fields = {
            "record": stored.record,
            "etag": stored.etag,
            "format": stored.format,
            "node_count": stored.topology.node_count,
            "link_count": stored.topology.link_count,
            "updated_at": timestamp(),
        }

        async def write(pipeline: Any, is_new: bool, has_head: bool) -> None:
            # The names are not watched, or every new one would send another's record again.
            if is_new and max_count is not None and await pipeline.scard(NAMES_KEY) >= max_count:
                raise StoreFullError
            pipeline.multi()
            pipeline.hset(topology_key(name), mapping=fields)
            pipeline.sadd(NAMES_KEY, name)
            if has_head:  # in the same transaction, so that no crash can lose the repair
                pipeline.hincrby(topology_key(name), groups.REVISION, 1)
                pipeline.sadd(groups.PENDING_KEY, name)

        replaced = await self._transact(name, precondition, write)
        self._cache.put(name, stored)
        return replaced is None

    async def delete(self, name: str, precondition: Precondition, *, with_groups: bool = False) -> None:
        """Raises `HasGroupsError`, unless `with_groups`."""
        head_key, groups_key = groups.head_key(name), groups.groups_key(name)

        async def write(pipeline: Any, _is_new: bool, _has_head: bool) -> None:
            await pipeline.watch(head_key)
            if not with_groups and (count := await pipeline.hlen(groups_key)):
                raise HasGroupsError(count)
            head = await pipeline.get(head_key)
            pipeline.multi()
            pipeline.unlink(topology_key(name), head_key, groups_key, groups.documents_key(name))
            for key in (NAMES_KEY, groups.TOPOLOGIES_KEY, groups.PENDING_KEY):
                pipeline.srem(key, name)
            if head is not None:
                pipeline.expire(groups.events_key(groups.epoch_in(head)), _LAST_EVENTS_SECONDS)
                pipeline.publish(groups.CHANGED_CHANNEL, head_key)

        await self._transact(name, precondition, write)
        self._cache.evict(name)

    async def names(self) -> list[str]:
        with _translate_redis_errors():
            return sorted(name.decode() for name in await self._redis.smembers(NAMES_KEY))

    async def summaries(self) -> list[Summary]:
        names = await self.names()
        with _translate_redis_errors():
            async with self._redis.pipeline(transaction=False) as pipeline:
                for name in names:
                    pipeline.hmget(topology_key(name), Summary._fields[1:])
                rows = zip(names, await pipeline.execute(), strict=True)
        return [
            Summary(name, file_format.decode(), int(nodes), int(links), etag.decode(), updated_at.decode())
            for name, (file_format, nodes, links, etag, updated_at) in rows
            if etag is not None
        ]

    async def _current_etag(self, name: str) -> str | None:
        """Requests that arrive together share one call. None joins a call already sent, which might miss a write."""

        async def check() -> str | None:
            del self._pending_etag_reads[name]
            return await self._etag(self._redis, name)

        if name not in self._pending_etag_reads:
            self._pending_etag_reads[name] = asyncio.create_task(check())
        return await asyncio.shield(self._pending_etag_reads[name])

    async def _load(self, name: str) -> StoredTopology | None:
        etag, file_format, record = await self._redis.hmget(topology_key(name), ["etag", "format", "record"])
        if etag is None:
            return None
        named = NamedTopology(await asyncio.to_thread(decode, record))
        stored = StoredTopology(named, file_format.decode(), record, etag.decode())
        self._cache.put(name, stored)
        return stored

    async def _transact(
        self, name: str, precondition: Precondition, write: Callable[[Pipeline, bool, bool], Awaitable[None]]
    ) -> str | None:
        """An optimistic transaction, retried after a concurrent write. Returns the previous ETag.

        `write` is told whether the name is new and whether its groups have a head. It may read, and then queues.
        """
        retries = RetryBudget()
        with _translate_redis_errors():
            while True:
                try:
                    async with self._redis.pipeline() as pipeline:
                        await pipeline.watch(topology_key(name))
                        tag, revision = await pipeline.hmget(topology_key(name), ["etag", groups.REVISION])
                        precondition(etag := None if tag is None else str(tag.decode()))
                        await write(pipeline, etag is None, revision is not None)
                        await pipeline.execute()
                        await self._redis.ping()  # refused if that write found the disk full
                        return etag
                except WatchError as error:
                    retries.spend(error)

    @staticmethod
    async def _etag(redis: Any, name: str) -> str | None:
        etag: bytes | None = await redis.hget(topology_key(name), "etag")
        return None if etag is None else etag.decode()


@contextmanager
def _translate_redis_errors() -> Iterator[None]:
    try:
        yield
    except RedisError as error:
        raise StoreUnavailableError(cause_of(error)) from error


@asynccontextmanager
async def open_topology_store(redis_url: str) -> AsyncIterator[TopologyStore]:
    """A store that connects when first used, so Redis need not be up yet."""
    redis = connect_async(redis_url)
    try:
        yield TopologyStore(redis)
    finally:
        await redis.aclose()
