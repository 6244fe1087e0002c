"""How a topology's groups are kept in Redis. One transaction changes all of these but the lease.

| key | holds |
| --- | --- |
| head | the `Head`. Every transaction watches and writes it, so they are serial |
| groups | by name: the `Group`, from which the reservations follow |
| documents | by name: the group as the API gives it |
| events | a stream, whose ids are the sequence. An entry has the `Group` too, for other processes to catch up from |
| lease | which writer goes next, once they conflict. Correctness does not rest on it |

The topology's own hash counts its versions in `revision`, from the first time that a group is asked for.
"""

import sys
from collections.abc import Sequence
from typing import NamedTuple, Self

import orjson

from app.service.groups.group import Group
from app.store.topology_record import UnreadableRecordError

# Raise it when a field changes meaning, and go on reading every earlier one.
FORMAT = 1

TOPOLOGIES_KEY = "steinerd:groups:topologies"  # those that have a head
PENDING_KEY = "steinerd:groups:pending"  # those whose groups may need repair
CHANGED_CHANNEL = "steinerd:groups:changed"  # carries the `head_key`
REVISION = "revision"


def head_key(topology: str) -> str:
    return f"steinerd:groups:head:{topology}"


def groups_key(topology: str) -> str:
    return f"steinerd:groups:groups:{topology}"


def documents_key(topology: str) -> str:
    return f"steinerd:groups:documents:{topology}"


def lease_key(topology: str) -> str:
    return f"steinerd:groups:lease:{topology}"


def events_key(epoch: str) -> str:
    """Not by name, so that followers can finish reading after the topology was deleted, or made anew."""
    return f"steinerd:groups:events:{epoch}"


class TopologyGoneError(Exception):
    """No topology of that name is stored."""


class Head(NamedTuple):
    epoch: str  # tells this topology from an earlier one of its name
    stamp: str = ""  # of the last event's transaction. It shows if Redis lost its last writes, and others followed
    sequence: int = 0  # of the last event
    repaired: int = 0  # the last revision of the topology that the groups were brought in line with
    freed: int = 0  # the last event that freed capacity while some groups were degraded or down
    retried: int = 0  # the last event after which those were tried again
    up: int = 0
    degraded: int = 0
    down: int = 0
    max_events: int = 0

    def is_behind(self, revision: int, freed: int) -> bool:
        return self.repaired < revision or self.retried < freed

    def encode(self) -> bytes:
        return orjson.dumps({"format": FORMAT, **self._asdict()})

    @classmethod
    def decode(cls, record: bytes) -> Self:
        fields = orjson.loads(record)
        check_format(fields.pop("format"))
        return cls(**fields)


def epoch_in(head: bytes) -> str:
    """`format` and `epoch` keep their meaning for good, so that any version can delete a topology."""
    return str(orjson.loads(head)["epoch"])


def encode_group(group: Group) -> bytes:
    return orjson.dumps([FORMAT, *group])


def decode_group(record: bytes) -> Group:
    version, *fields = orjson.loads(record)
    check_format(version)
    name, created, changed, state, priority, bandwidth, links, is_two_way, fingerprint, ids, addresses = fields
    links, ids, addresses = tuple(map(sys.intern, links)), tuple(ids), tuple(addresses)  # many groups share a link
    return Group(name, created, changed, state, priority, bandwidth, links, is_two_way, fingerprint, ids, addresses)


class StoredDocument(NamedTuple):
    changed: int  # the sequence of its last event
    state: str
    text: bytes

    def encode(self) -> bytes:
        return b"%d %d %s\n%s" % (FORMAT, self.changed, self.state.encode(), self.text)

    @classmethod
    def decode(cls, record: bytes) -> Self:
        first_line, _, text = record.partition(b"\n")
        version, *fields = first_line.split()
        check_format(int(version))
        return cls(int(fields[0]), fields[1].decode(), text)


class StoredEvent(NamedTuple):
    sequence: int
    stamp: str
    name: str
    group: bytes  # empty if it was deleted
    text: bytes

    def entry(self) -> tuple[str | bytes | int, ...]:
        """The id and fields, as XADD takes them."""
        fields = "format", FORMAT, "stamp", self.stamp, "name", self.name, "group", self.group, "event", self.text
        return f"{self.sequence}-0", *fields

    @classmethod
    def decode(cls, entry_id: bytes, words: Sequence[bytes]) -> Self:
        fields = dict(zip(words[::2], words[1::2], strict=True))
        check_format(int(fields[b"format"]))
        sequence = int(entry_id.partition(b"-")[0])
        return cls(sequence, fields[b"stamp"].decode(), fields[b"name"].decode(), fields[b"group"], fields[b"event"])


def etag_of(epoch: str, changed: int) -> str:
    """A group that is deleted and made anew starts at version 1 again, but never has an earlier ETag."""
    return f'"{epoch[:12]}-{changed}"'


def check_format(version: int) -> None:
    if version > FORMAT:
        raise UnreadableRecordError(
            f"its groups were stored in format {version}, and this steinerd reads formats up to {FORMAT}. "
            "Run the same version of steinerd everywhere."
        )
