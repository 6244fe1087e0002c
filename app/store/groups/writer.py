"""Changes and repairs groups. It blocks, so it runs in a thread of the API or in a worker."""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from random import random
from typing import NamedTuple, TypeVar

from redis import Redis
from redis.exceptions import RedisError, WatchError

from app.service.groups.group import Group
from app.service.groups.registry import GroupRegistry
from app.service.groups.repair import repair_all
from app.service.groups.routing import Effort, StoppedError
from app.service.groups.speculation import SpeculativeRepair
from app.store.groups import records
from app.store.groups.exchange import exchange_with
from app.store.groups.records import Head, TopologyGoneError
from app.store.groups.session import LeaseHeldError, LoadedTopologies, Replica, Session
from app.store.retries import RetryBudget
from app.store.topologies import CACHE_BYTES, topology_key
from app.store.topology_cache import StoredTopology

T = TypeVar("T")

# The first repair is stored at once. Later ones share a transaction for this long.
_COMMIT_SECONDS = 0.025
_LEASE_POLL_SECONDS = 0.004
_MAX_POLL_SECONDS = 0.05


class Transaction(NamedTuple):
    """What a change is given."""

    registry: GroupRegistry
    epoch: str
    keep_turn: Callable[[], bool]  # to be called during long work. True if the writer is closing


class GroupWriter:
    """Its methods raise `TopologyGoneError`, `UnreadableRecordError`, `StoppedError` and redis-py's errors.

    `max_events` is None in a worker, which keeps to what the API last stored. `on_repair` is given the seconds that a
    repair took, and how many events it made. `speculator` gives a `Speculator` once it has the topology.
    """

    def __init__(
        self,
        redis: Redis,
        max_events: int | None = None,
        time_limit: float | None = None,
        loaded: LoadedTopologies = lambda name, etag: None,
        on_repair: Callable[[float, int], None] = lambda seconds, events: None,
        speculator: Callable[[StoredTopology, int, Iterator[tuple[Group, bytes]]], Iterator[SpeculativeRepair | None]]
        | None = None,
    ) -> None:
        self.is_closing = False
        self._redis = redis
        self._max_events = max_events
        self._time_limit = time_limit
        self._loaded = loaded
        self._on_repair = on_repair
        self._speculator = speculator
        self._replicas: OrderedDict[str, Replica] = OrderedDict()
        self._replicas_lock = threading.Lock()

    def write(self, topology: str, change: Callable[[Transaction], T], group: str | None = None) -> tuple[T, bool]:
        """Stores all that `change` does to the registry, or nothing. It may be run again, and follows any due repair.

        Returns its result, and whether it has made a repair due.
        """

        def attempt(session: Session) -> tuple[T, bool]:
            session.begin(group)
            if session.needs_repair:
                self._repair(session, group)
            result = change(Transaction(session.registry, session.head.epoch, lambda: self._keep_turn(session)))
            session.commit(self._max_events)
            return result, session.needs_repair

        return self._retrying(topology, attempt)

    def read(self, topology: str, look: Callable[[GroupRegistry], T]) -> T:
        """Nothing that `look` does to the registry is stored."""

        def attempt(session: Session) -> T:
            session.begin(only_reads=True)
            return look(session.registry)

        return self._retrying(topology, attempt)

    def repair(self, topology: str) -> bool:
        """Makes the repair that is due, if any. False if one may still be due, as when another writer is at it."""

        def attempt(session: Session) -> None:
            session.wants_lease = True
            session.begin()
            if session.needs_repair:
                self._repair(session)

        if self._end_pending(topology):
            return True
        try:
            with suppress(TopologyGoneError):
                self._retrying(topology, attempt, waits=False)
        except LeaseHeldError:
            return False
        return self._end_pending(topology)

    def forget(self, topology: str) -> None:
        with self._replicas_lock:
            self._replicas.pop(topology, None)

    def _repair(self, session: Session, group: str | None = None) -> None:
        started = time.monotonic()
        if not session.wants_lease:
            session.wants_lease = True
            session.begin(group)
            if not session.needs_repair:
                return
        registry, next_commit = session.registry, started
        first = registry.sequence
        assert session.replica is not None
        speculator = self._speculator and partial(self._speculator, session.replica.topology)
        for _ in repair_all(registry, Effort(lambda: self._keep_turn(session), self._time_limit), speculator):
            if registry.changes and time.monotonic() >= next_commit:
                session.commit(self._max_events, is_last=False)
                next_commit = time.monotonic() + _COMMIT_SECONDS
            if self._keep_turn(session):
                raise StoppedError
        session.commit(self._max_events, is_repaired=True, is_last=False)
        if registry.sequence > first:
            self._on_repair(time.monotonic() - started, registry.sequence - first)

    def _keep_turn(self, session: Session) -> bool:
        session.renew_lease()
        return self.is_closing or session.failure is not None

    def _end_pending(self, topology: str) -> bool:
        """Takes the topology off the list of those to repair, if nothing is due."""
        keys = topology_key(topology), records.head_key(topology)
        with exchange_with(self._redis) as exchange, suppress(WatchError):
            _, revision, record = exchange.send(("WATCH", *keys), ("HGET", keys[0], records.REVISION), ("GET", keys[1]))
            head = None if record is None else Head.decode(record)
            if head is None or revision is None or not head.is_behind(int(revision), head.freed):
                exchange.transact(("SREM", records.PENDING_KEY, topology))
                return True
        return False

    def _retrying(self, topology: str, attempt: Callable[[Session], T], waits: bool = True) -> T:
        retries, pause = None, _LEASE_POLL_SECONDS
        with self._session(topology) as session:
            while True:
                try:
                    return attempt(session)
                except StoppedError:
                    raise session.failure or StoppedError from None
                except WatchError:
                    session.wants_lease = True
                except LeaseHeldError:
                    if not waits:
                        raise
                    if self.is_closing:
                        raise StoppedError from None
                    session.wants_lease = True
                    time.sleep(pause * random())
                    pause = min(pause * 1.1, _MAX_POLL_SECONDS)
                finally:
                    if session.replica is not None:
                        session.registry.roll_back()
                retries = retries or RetryBudget()  # from the first conflict, however long the solve before it took
                retries.spend_on_conflict()

    @contextmanager
    def _session(self, topology: str) -> Iterator[Session]:
        """The replica is taken out meanwhile, so no two threads ever share one."""
        with exchange_with(self._redis) as exchange:
            with self._replicas_lock:
                replica = self._replicas.pop(topology, None)
            session = Session(self._redis, exchange, topology, replica, self._loaded)
            try:
                yield session
            finally:
                if session.replica is not None:
                    self._keep(topology, session.replica, may_have_grown=session.replica is not replica)
                with suppress(RedisError):
                    session.release_lease()

    def _keep(self, topology: str, replica: Replica, may_have_grown: bool) -> None:
        with self._replicas_lock:
            self._replicas[topology] = replica
            size = sum(each.estimated_bytes for each in self._replicas.values()) if may_have_grown else 0
            while size > CACHE_BYTES and len(self._replicas) > 1:
                size -= self._replicas.popitem(last=False)[1].estimated_bytes
