"""One writer's optimistic transactions on one topology's groups."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from secrets import token_hex

from redis import Redis
from redis.exceptions import RedisError, WatchError

from app.service.groups.group import Group
from app.service.groups.registry import GroupRegistry
from app.service.network.lookup import NamedTopology
from app.store.groups import records
from app.store.groups.exchange import Command, Exchange, as_mapping
from app.store.groups.records import Head, StoredDocument, StoredEvent, TopologyGoneError, decode_group, encode_group
from app.store.sizes import check_size
from app.store.topologies import topology_key
from app.store.topology_cache import StoredTopology
from app.store.topology_record import decode

# How long the others wait for a writer that has died.
_LEASE_MILLISECONDS = 2000
_RENEWAL_SECONDS = 0.5
_LEAST_CATCH_UP = 1000
_BYTES_PER_GROUP = 3000

# Gives a topology that the process has already loaded, by its name and ETag.
LoadedTopologies = Callable[[str, str], StoredTopology | None]


class LeaseHeldError(Exception):
    """It is another writer's turn."""


@dataclass
class Replica:
    """A process's copy of a topology's groups, as of `head`."""

    registry: GroupRegistry
    head: Head
    topology: StoredTopology

    @property
    def estimated_bytes(self) -> int:
        return self.topology.estimated_bytes + _BYTES_PER_GROUP * len(self.registry.groups)


class Session:
    """`begin` brings the replica up to date. `commit` stores its changes, unless another writer has committed since.

    A change of the topology alone is no conflict, or frequent ones would starve a long solve. The commit then counts as
    the earlier of the two, and the repair that the change has asked for will see it.
    """

    def __init__(
        self, redis: Redis, exchange: Exchange, name: str, replica: Replica | None, loaded: LoadedTopologies
    ) -> None:
        self.replica = replica
        self.revision = 0
        self.wants_lease = False
        self.failure: RedisError | None = None
        self._redis = redis
        self._exchange = exchange
        self._name = name
        self._loaded = loaded
        self._head_key, self._lease_key = records.head_key(name), records.lease_key(name)
        self._token = token_hex(8)
        self._lease_renewed: float | None = None

    @property
    def registry(self) -> GroupRegistry:
        assert self.replica is not None
        return self.replica.registry

    @property
    def head(self) -> Head:
        assert self.replica is not None
        return self.replica.head

    @property
    def needs_repair(self) -> bool:
        return self.head.is_behind(self.revision, self.head.freed)

    def begin(self, group: str | None = None, *, only_reads: bool = False) -> None:
        """`group` is the one that will be needed. Raises `TopologyGoneError`, `LeaseHeldError` and `WatchError`."""
        commands: list[Command] = [
            ("WATCH", self._head_key),
            ("GET", self._head_key),
            ("HMGET", topology_key(self._name), "etag", records.REVISION),
            ("GET", self._lease_key),
        ]
        if group is not None:
            commands.append(("HGET", records.documents_key(self._name), group))
        while True:
            before: list[Command] = [("UNWATCH",)] if self._exchange.is_watching else []
            if self.wants_lease:
                before.append(("SET", self._lease_key, self._token, "NX", "PX", _LEASE_MILLISECONDS))
            _, record, (etag, revision), lease, *document = self._exchange.send(*before, *commands)[len(before) :]
            is_ours = lease == self._token.encode()
            self._lease_renewed = (self._lease_renewed or time.monotonic()) if is_ours else None
            if etag is None:
                self.replica = None
                raise TopologyGoneError
            if lease is not None and not is_ours and not only_reads:
                raise LeaseHeldError
            if record is None or revision is None:
                self._create_head()
            elif self._catch_up(Head.decode(record), etag.decode(), int(revision)) or only_reads:
                break
        if group in self.registry.groups and document[0] is not None:
            stored = StoredDocument.decode(document[0])
            if group is not None and stored.changed == self.registry.groups[group].changed:
                self.registry.keep_document(group, stored.text)

    def commit(self, max_events: int | None, *, is_repaired: bool = False, is_last: bool = True) -> None:
        """Raises `WatchError`. Unless it `is_last`, the next transaction begins at once."""
        registry, head, name = self.registry, self.head, self._name
        if self.failure is not None:
            raise self.failure
        if not registry.changes and not is_repaired:
            return
        counts = {state: len(names) for state, names in registry.by_state.items()}
        head = head._replace(up=counts["up"], degraded=counts["degraded"], down=counts["down"])
        head = head._replace(sequence=registry.sequence, max_events=max_events or head.max_events)
        commands: list[Command] = []
        if registry.changes:
            head = head._replace(stamp=token_hex(8))
            commands = self._writes(head)
        if is_repaired:
            head = head._replace(repaired=self.revision, retried=head.sequence)
        elif registry.has_freed and head.degraded + head.down:
            head = head._replace(freed=head.sequence)
            commands.append(("SADD", records.PENDING_KEY, name))
        record = head.encode()
        commands += [("SET", self._head_key, record), ("PUBLISH", records.CHANGED_CHANNEL, self._head_key)]
        if is_last and self._lease_renewed is not None:
            commands.append(("DEL", self._lease_key))
        # The PING is refused if that write found the disk full.
        then: tuple[Command, ...] = () if is_last else (("WATCH", self._head_key), ("GET", self._head_key))
        _, following = self._exchange.transact(*commands, then=(("PING",), *then))
        registry.mark_stored()
        assert self.replica is not None
        self.replica.head = head
        if is_last:
            self._lease_renewed = None
        elif following[-1] != record:
            raise WatchError

    def renew_lease(self) -> None:
        """A solver calls it, so it raises nothing. After a `failure` the watch may be gone, and nothing commits."""
        if self._lease_renewed is not None and time.monotonic() > self._lease_renewed + _RENEWAL_SECONDS:
            self._lease_renewed = time.monotonic()
            try:
                self._exchange.send(("SET", self._lease_key, self._token, "PX", _LEASE_MILLISECONDS))
            except RedisError as error:
                self.failure = error

    def release_lease(self) -> None:
        if self._lease_renewed is not None and self._exchange.is_connected:
            self._lease_renewed = None
            self._exchange.send(("DEL", self._lease_key))

    def _writes(self, head: Head) -> list[Command]:
        commands: list[Command] = []
        latest: dict[str, tuple[bytes, bytes] | None] = {}
        events = records.events_key(head.epoch)
        for name, sequence, group, text, event in self.registry.changes:
            check_size(self._redis, "The group's event", event)
            latest[name], record = None, b""
            if group is not None and text is not None:
                check_size(self._redis, "The group", text)
                record = encode_group(group)
                latest[name] = record, StoredDocument(sequence, group.state, text).encode()
            entry = StoredEvent(sequence, head.stamp, name, record, event).entry()
            commands.append(("XADD", events, "MAXLEN", head.max_events, *entry))
        for part, key in enumerate((records.groups_key(self._name), records.documents_key(self._name))):
            if stored := [word for name, parts in latest.items() if parts for word in (name, parts[part])]:
                commands.append(("HSET", key, *stored))
            if deleted := [name for name, parts in latest.items() if parts is None]:
                commands.append(("HDEL", key, *deleted))
        return commands

    def _create_head(self) -> None:
        """From here on, every write of the topology asks for a repair."""
        key = topology_key(self._name)
        _, exists = self._exchange.send(("WATCH", key), ("EXISTS", key))
        if exists:
            self._exchange.transact(
                ("SET", self._head_key, Head(token_hex(16)).encode(), "NX"),
                ("HINCRBY", key, records.REVISION, 0),
                ("SADD", records.TOPOLOGIES_KEY, self._name),
            )

    def _catch_up(self, head: Head, etag: str, revision: int) -> bool:
        """False if it took a transaction, which has ended the watch."""
        replica = self.replica
        if replica is not None and replica.topology.etag == etag:
            topology = replica.topology
        else:
            topology, revision = self._read_topology(etag, revision)
        self.revision = revision
        if replica is None or not self._replay(replica, head):
            self._reload(topology)
            return False
        replica.head, replica.registry.read_documents = head, self._read_documents
        if replica.topology is not topology:
            replica.registry.set_topology(topology.named)
            replica.topology = topology
        return True

    def _read_topology(self, etag: str, revision: int) -> tuple[StoredTopology, int]:
        if (loaded := self._loaded(self._name, etag)) is not None:
            return loaded, revision
        (fields,) = self._exchange.send(("HMGET", topology_key(self._name), "etag", "format", "record", "revision"))
        if None in fields:
            raise WatchError  # it was deleted just now
        tag, file_format, record, count = fields
        return StoredTopology(NamedTopology(decode(record)), file_format.decode(), record, tag.decode()), int(count)

    def _replay(self, replica: Replica, head: Head) -> bool:
        """Applies the others' events. False if they are not all kept, or reading every group is less work."""
        known, registry = replica.head, replica.registry
        missed = head.sequence - known.sequence
        if head.epoch != known.epoch or not 0 <= missed <= max(len(registry.groups), _LEAST_CATCH_UP):
            return False
        if not missed:
            return head.stamp == known.stamp
        (entries,) = self._exchange.send(("XRANGE", records.events_key(head.epoch), known.sequence, head.sequence))
        events = [StoredEvent.decode(*entry) for entry in entries]
        if known.sequence and (not events or events.pop(0)[:2] != (known.sequence, known.stamp)):
            return False
        if len(events) != missed:
            return False
        for name, record in {event.name: event.group for event in events}.items():
            registry.put(name, decode_group(record) if record else None)
        registry.sequence = head.sequence
        return True

    def _reload(self, topology: StoredTopology) -> None:
        self.replica = None
        self._exchange.send(("UNWATCH",))
        (record, groups), _ = self._exchange.transact(
            ("GET", self._head_key), ("HGETALL", records.groups_key(self._name))
        )
        if record is None:
            raise WatchError  # it was deleted just now
        head, registry = Head.decode(record), GroupRegistry(topology.named, self._read_documents)
        for group in map(decode_group, as_mapping(groups).values()):
            registry.put(group.name, group)
        registry.sequence = head.sequence
        self.replica = Replica(registry, head, topology)

    def _read_documents(self, groups: list[Group]) -> list[bytes]:
        (found,) = self._exchange.send(("HMGET", records.documents_key(self._name), *(group.name for group in groups)))
        texts = []
        for group, record in zip(groups, found, strict=True):
            if record is None or (stored := StoredDocument.decode(record)).changed != group.changed:
                raise WatchError
            texts.append(stored.text)
        return texts
