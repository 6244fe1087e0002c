"""Reads groups and events straight from Redis, so that no read waits for a writer."""

from typing import Any, NamedTuple

from redis import Redis

from app.service.groups.group import STATES, State
from app.store.groups import records
from app.store.groups.exchange import Command, as_mapping, exchange_with
from app.store.groups.records import Head, StoredDocument, StoredEvent, TopologyGoneError
from app.store.topologies import topology_key


class PositionLostError(Exception):
    """The events after a position are not all kept, or there never was such a position."""

    def __init__(self, latest: int) -> None:
        self.latest = latest


class Status(NamedTuple):
    head: Head | None  # None until a group is asked for
    revision: int

    @property
    def group_count(self) -> int:
        return self.head.up + self.head.degraded + self.head.down if self.head else 0


class EventPage(NamedTuple):
    events: list[StoredEvent]
    next: int
    epoch: str | None
    is_last: bool = False  # the topology that was being followed has been deleted


class GroupStats(NamedTuple):
    by_state: dict[State, int]
    pending: int


class GroupReader:
    """Its methods block. Those that name a topology raise `TopologyGoneError` and `UnreadableRecordError`."""

    def __init__(self, redis: Redis) -> None:
        self._redis = redis

    def status(self, topology: str) -> Status:
        return self._snapshot(topology)[0]

    def group(self, topology: str, name: str) -> tuple[bytes, str] | None:
        """Its JSON and its ETag."""
        status, record = self._snapshot(topology, ("HGET", records.documents_key(topology), name))
        if record is None or status.head is None:
            return None
        stored = StoredDocument.decode(record)
        return stored.text, records.etag_of(status.head.epoch, stored.changed)

    def groups(self, topology: str, state: State | None) -> tuple[list[bytes], int]:
        """The JSON of each by name, and the sequence of the last event that they reflect."""
        status, found = self._snapshot(topology, ("HGETALL", records.documents_key(topology)))
        documents = (StoredDocument.decode(record) for _, record in sorted(as_mapping(found).items()))
        texts = [document.text for document in documents if state in (None, document.state)]
        return texts, status.head.sequence if status.head else 0

    def events(self, topology: str, after: int | None, limit: int, epoch: str | None = None) -> EventPage:
        """With no `after`, from the oldest that is kept. `epoch` is that of the follower's last page.

        Raises `PositionLostError`.
        """
        try:
            head = self.status(topology).head
        except TopologyGoneError:
            if epoch is None:
                raise
            head = None
        is_deleted = epoch is not None and (head is None or head.epoch != epoch)
        latest, events = head.sequence if head else 0, []
        epoch = epoch or (head.epoch if head else None)
        if epoch is not None and (is_deleted or (after or 0) < latest):
            with exchange_with(self._redis) as exchange:
                (entries,) = exchange.send(("XRANGE", records.events_key(epoch), (after or 0) + 1, "+", "COUNT", limit))
            events = [StoredEvent.decode(*entry) for entry in entries]
        if after is not None and (events[0].sequence != after + 1 if events else after != latest and not is_deleted):
            raise PositionLostError(latest)
        return EventPage(events, events[-1].sequence if events else after or 0, epoch, is_deleted and not events)

    def pending(self) -> list[str]:
        """The topologies whose groups may need repair."""
        with exchange_with(self._redis) as exchange:
            return sorted(name.decode() for name in exchange.send(("SMEMBERS", records.PENDING_KEY))[0])

    def stats(self) -> GroupStats:
        with exchange_with(self._redis) as exchange:
            names, pending = exchange.send(("SMEMBERS", records.TOPOLOGIES_KEY), ("SCARD", records.PENDING_KEY))
            found = exchange.send(*(("GET", records.head_key(name.decode())) for name in names)) if names else []
        heads = [Head.decode(record) for record in found if record is not None]
        return GroupStats({state: sum(getattr(head, state) for head in heads) for state in STATES}, pending)

    def _snapshot(self, topology: str, *command: Command) -> tuple[Status, Any]:
        with exchange_with(self._redis) as exchange:
            reads = ("HMGET", topology_key(topology), "etag", records.REVISION), ("GET", records.head_key(topology))
            ((etag, revision), record, *reply), _ = exchange.transact(*reads, *command)
        if etag is None:
            raise TopologyGoneError
        return Status(record and Head.decode(record), int(revision or 0)), reply[0] if reply else None
