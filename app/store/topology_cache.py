"""The stored topologies that a process has loaded, within a bound on memory."""

from collections import OrderedDict
from dataclasses import dataclass
from typing import Self

from app.model.topology import Topology
from app.service.network.lookup import NamedTopology
from app.store.topology_record import encode, etag_of

# As Python objects, with their look-up tables, ids and labels take several times what they do as JSON.
_BYTES_PER_RECORD_BYTE = 6
_BYTES_PER_NODE = 200
_OVERHEAD_BYTES = 16_384


@dataclass(frozen=True)
class StoredTopology:
    """One version of a topology. `record` is kept so that a job can take its own copy."""

    named: NamedTopology
    format: str
    record: bytes
    etag: str

    @classmethod
    def of(cls, topology: Topology, file_format: str) -> Self:
        record = encode(topology)
        return cls(NamedTopology(topology), file_format, record, etag_of(record))

    @property
    def topology(self) -> Topology:
        return self.named.topology

    @property
    def estimated_bytes(self) -> int:
        loaded = _BYTES_PER_RECORD_BYTE * len(self.record) + _BYTES_PER_NODE * self.topology.node_count
        return _OVERHEAD_BYTES + loaded + self.named.max_cached_bytes


class TopologyCache:
    """An LRU cache. The latest stays whatever its size, since it is in use."""

    def __init__(self, max_bytes: int) -> None:
        self._free_bytes = max_bytes
        self._by_name: OrderedDict[str, StoredTopology] = OrderedDict()

    def get(self, name: str, etag: str) -> StoredTopology | None:
        if (stored := self.peek(name, etag)) is not None:
            self._by_name.move_to_end(name)
        return stored

    def peek(self, name: str, etag: str) -> StoredTopology | None:
        """It changes nothing, so any thread may call it."""
        stored = self._by_name.get(name)
        return stored if stored is not None and stored.etag == etag else None

    def put(self, name: str, stored: StoredTopology) -> None:
        self.evict(name)
        self._by_name[name] = stored
        self._free_bytes -= stored.estimated_bytes
        while self._free_bytes < 0 and len(self._by_name) > 1:
            self.evict(next(iter(self._by_name)))

    def evict(self, name: str) -> None:
        if (stored := self._by_name.pop(name, None)) is not None:
            self._free_bytes += stored.estimated_bytes
