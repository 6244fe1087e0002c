"""The directions of a topology's links, and the keys by which groups find them again in its later versions."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from hashlib import blake2b
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from app.model.arrays import Flags, Floats
from app.model.link_directions import both_ways, with_numbers
from app.model.topology import NodeId
from app.service.network.lookup import NamedTopology
from app.service.network.weighting import link_labels
from app.service.request.link_names import LinkFinder

# JSON: an arc's tail and head, id and ports, all as text, and its rank among the parallel links that share all these.
ArcKey = str

_NAMES = ("source", "target", "id", "source_port", "target_port")
_TRAFFIC = ("capacity", "load")
_MAX_RESIDUALS = 2
_INDEXES = ("position_by_id", "positions_by_name", "links_by_id", "links_by_ends", "links_by_tag")


@lru_cache(maxsize=2**16)
def opposite(key: ArcKey) -> ArcKey:
    tail, head, link_id, tail_port, head_port, rank = orjson.loads(key)
    return orjson.dumps([head, tail, link_id, head_port, tail_port, rank]).decode()


@lru_cache(maxsize=2**16)
def cable(key: ArcKey) -> ArcKey:
    """The same for both directions."""
    return min(key, opposite(key))


class Arcs:
    """Of one version of a topology. Arc `i` is link `i` from its source, and arc `link_count + i` is the way back."""

    def __init__(self, named: NamedTopology) -> None:
        self.named = named
        self.topology = topology = named.topology
        self.capacity = np.concatenate(both_ways(topology, "capacity"))
        load = np.concatenate(both_ways(topology, "load"))
        # As in a request: a capacity that only one direction has holds for both, and a load does not.
        self.capacity = np.where(np.isnan(self.capacity), np.roll(self.capacity, topology.link_count), self.capacity)
        self.load = np.nan_to_num(load)
        self.up: Flags = np.concatenate([topology.up_towards(False), topology.up_towards(True)])
        if topology.node_up is not None:
            self.up &= np.tile(topology.node_up[topology.ends].all(axis=1), 2)
        self.lacks_capacity = bool((np.isnan(self.capacity) & self.up).any())
        self._finder = LinkFinder(topology)
        self._alike: dict[tuple[Any, ...], list[ArcKey]] = {}
        self._arcs: dict[ArcKey, int | None] = {}
        self._places: dict[ArcKey, tuple[int, list[int]]] = {}
        self._digests: dict[ArcKey, int] = {}
        self._residuals: dict[tuple[bytes, float], NamedTopology] = {}

    def find(self, key: ArcKey) -> int | None:
        """None if this version has no such link."""
        if key not in self._arcs:
            self._arcs[key] = None
            self.keys_of(dict(zip(_NAMES, orjson.loads(key), strict=False)))
        return self._arcs[key]

    def place(self, key: ArcKey) -> tuple[int, list[int]] | None:
        """The arc's link, and its tail and head. None unless it is up."""
        if key not in self._places:
            arc = self.find(key)
            if arc is None or not self.up[arc]:
                return None
            self._places[key] = arc % self.topology.link_count, list(self.ends(arc))
        return self._places[key]

    def keys_of(self, link: Mapping[str, Any]) -> list[ArcKey]:
        """The arcs that a link of an answer may stand for. There are several if parallel links have no id or ports."""
        get = link.get
        given = get("source"), get("target"), get("id"), get("source_port"), get("target_port")  # `_NAMES`, but quicker
        if (keys := self._alike.get(given)) is not None:
            return keys
        names, keys = _as_text(given), []
        tail, head = map(self.topology.position_by_id.get, map(str, given[:2]))
        for position in () if tail is None or head is None else self._finder.between(tail, head):
            arc = position + self.topology.link_count * int(self.topology.ends[position, 0] != tail)
            if _as_text(map(self.describe(arc).get, _NAMES)) == names:
                keys.append(key := orjson.dumps([*names, len(keys)]).decode())
                self._arcs[key] = arc
        self._alike[given] = keys
        return keys

    def describe(self, arc: int) -> dict[str, Any]:
        """Its ends, id and ports, as an answer has them."""
        tail, head = self.ends(arc)
        ends = {"source": self.topology.node_ids[tail], "target": self.topology.node_ids[head]}
        return ends | link_labels(self.topology, arc % self.topology.link_count, tail)

    def ends(self, arc: int) -> tuple[int, int]:
        is_backward, link = divmod(arc, self.topology.link_count)
        one, other = self.topology.ends[link].tolist()
        return (other, one) if is_backward else (one, other)

    def fingerprint(self, keys: Sequence[ArcKey]) -> int:
        """Changes with all that bears on a tree over these arcs, except capacity and load. No process differs in it."""
        try:
            return sum(map(self._digests.__getitem__, keys)) % 2**63
        except KeyError:
            return sum(self._digests.get(key) or self._digest(key) for key in keys) % 2**63

    def differs_only_in_traffic(self, other: "Arcs") -> bool:
        ours, theirs = self.topology, other.topology
        arrays = [(ours.ends, theirs.ends), (self.up, other.up), (self._numbers, other._numbers)]
        arrays += [(getattr(ours, name), getattr(theirs, name)) for name in ("node_up", "node_transit", "places")]
        return (
            all(_same(one, two) for one, two in arrays)
            and self.lacks_capacity == other.lacks_capacity
            and ours.node_numbers.keys() == theirs.node_numbers.keys()
            and all(getattr(ours, name) == getattr(theirs, name) for name in ("node_ids", "node_names", "node_srlgs"))
            and dict(ours.labels) == dict(theirs.labels)
        )

    def ruling_out(self, full: Flags, bandwidth: float) -> NamedTopology:
        """The same topology, with room for this bandwidth on all arcs but these. Groups in a row often share it."""
        key = full.tobytes(), bandwidth
        if key not in self._residuals:
            if len(self._residuals) >= _MAX_RESIDUALS:
                del self._residuals[next(iter(self._residuals))]
            capacity = np.where(full, np.nan_to_num(self.capacity), np.fmax(self.capacity, bandwidth))
            self._residuals[key] = self.with_traffic(capacity, np.where(full, 2 * capacity, 0.0))
        return self._residuals[key]

    def with_traffic(self, capacity: Floats, load: Floats) -> NamedTopology:
        """The same topology with these values by arc."""
        topology = replace(self.topology, optional_numbers=tuple(set(self.topology.optional_numbers) - set(_TRAFFIC)))
        for name, column in zip(_TRAFFIC, (capacity, load), strict=True):
            topology = with_numbers(topology, name, *column.reshape(2, -1))
        # Its nodes and links are the same, and so are the look-up tables that are already built.
        vars(topology).update({name: index for name in _INDEXES if (index := vars(self.topology).get(name))})
        return NamedTopology(topology)

    def _digest(self, key: ArcKey) -> int:
        topology, facts = self.topology, list[Any]()
        if (arc := self.find(key)) is not None:
            facts += [bool(self.up[arc]), int(self._numbers[arc])]
            for name in ("reverse_id", "tags", "srlgs"):
                facts.append(
                    topology.labels[name][arc % topology.link_count] or None if name in topology.labels else None
                )
            for node in self.ends(arc):
                facts.append(topology.node_transit is None or bool(topology.node_transit[node]))
                facts += [topology.node_srlgs.get(node), topology.node_names.get(node)]
                facts.append(None if topology.places is None else topology.places[node].tolist())
        digest = self._digests[key] = _hash(orjson.dumps([key, facts]))
        return digest

    @cached_property
    def _numbers(self) -> NDArray[np.uint64]:
        """By arc: a hash of its numeric attributes, to which one that it lacks adds nothing."""
        total = np.zeros(2 * self.topology.link_count, np.uint64)
        for name in self.topology.numbers.keys() - _TRAFFIC:
            own = np.concatenate(both_ways(self.topology, name))
            column = np.where(np.isnan(own), np.tile(self.topology.numbers[name], 2), own)
            bits = column.view(np.uint64) ^ np.uint64(_hash(name.encode()))
            for multiplier in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):  # those of SplitMix64
                bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(multiplier)
            total += np.where(np.isnan(column), np.uint64(0), bits)
        return total


def with_down_node(named: NamedTopology, node: NodeId) -> NamedTopology:
    """With one more node, which is down and has no links. It comes last, so that all others keep their positions."""
    topology = named.topology
    up = np.ones(topology.node_count, np.bool_) if topology.node_up is None else topology.node_up
    extended = replace(
        topology,
        node_ids=[*topology.node_ids, node],
        node_up=np.append(up, False),
        node_transit=None if topology.node_transit is None else np.append(topology.node_transit, True),
        node_numbers={name: np.append(column, np.nan) for name, column in topology.node_numbers.items()},
        places=None if topology.places is None else np.vstack([topology.places, [np.nan, np.nan]]),
    )
    return NamedTopology(extended)


def _same(one: Any, other: Any) -> bool:
    if one is None or other is None:
        return one is other
    return np.array_equal(one, other, equal_nan=other.dtype.kind == "f")


def _as_text(values: Iterable[Any]) -> list[str | None]:
    """As everywhere, 7 and "7" are one name."""
    return [None if value is None else str(value) for value in values]


def _hash(data: bytes) -> int:
    return int.from_bytes(blake2b(data, digest_size=8).digest())
