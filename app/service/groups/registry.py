"""A topology's groups and reservations in memory, with the changes that are not stored yet."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
import orjson

from app.model.arrays import Flags, Floats
from app.service.groups.arcs import ArcKey, Arcs
from app.service.groups.group import STATES, Document, Group, Json, State
from app.service.network.link_metrics import overflows
from app.service.network.lookup import NamedTopology

# Reservations are summed as whole numbers, so that no rounding builds up and every process has the same sums.
_UNITS_PER_MBIT = 10**9


class Change(NamedTuple):
    name: str
    sequence: int
    group: Group | None  # None if it was deleted, like `document`
    document: bytes | None
    event: bytes


class GroupRegistry:
    """No step of a join or a leave takes longer with more groups, unless it must displace some.

    `read_documents` gives the stored documents of the groups that it is given.
    """

    def __init__(self, named: NamedTopology, read_documents: Callable[[list[Group]], list[bytes]]) -> None:
        self.read_documents = read_documents
        self.arcs = Arcs(named)
        self.sequence = 0
        self.groups: dict[str, Group] = {}
        self.by_state: dict[State, set[str]] = {state: set() for state in STATES}
        self.by_group_id: defaultdict[int, set[str]] = defaultdict(set)
        self.by_address: defaultdict[str, set[str]] = defaultdict(set)
        self.next_group_id = 0
        self.reserved: Floats = np.zeros(len(self.arcs.up))
        self.changes: list[Change] = []
        self.has_freed = False  # whether `changes` give up any reservation
        self.lost: dict[str, set[ArcKey]] = {}  # by group: the arcs that it was evicted from, until it is repaired
        # What this process has found out, which spares work. Another that lacks it comes to the same result.
        self.unchecked: set[str] = set()  # the groups whose fingerprints may not be those of this topology
        self.confirmed: dict[str, int] = {}  # by group: a later fingerprint under which its tree was still right
        self.tried: dict[str, int] = {}  # by group: the arcs that were full when it could be served no better
        self._headroom = 0.0  # every arc that is up has at least this much free
        self._holders: dict[ArcKey, dict[str, int]] = {}
        self._by_priority: dict[ArcKey, dict[int, int]] = {}
        self._totals: dict[ArcKey, int] = {}
        self._claims: dict[str, Group] = {}
        self._documents: dict[str, bytes] = {}
        self._before: dict[str, Group | None] = {}

    def set_topology(self, named: NamedTopology) -> None:
        before, self.arcs = self.arcs, Arcs(named)
        if not self.arcs.differs_only_in_traffic(before):
            self.unchecked = set(self.groups)
            self.tried.clear()
        self.reserved, self._headroom = np.zeros(len(self.arcs.up)), 0.0
        for key, units in self._totals.items():
            if (arc := self.arcs.find(key)) is not None:
                self.reserved[arc] = units / _UNITS_PER_MBIT

    def put(self, name: str, group: Group | None) -> None:
        """Takes over a change that is already stored."""
        if (old := self.groups.pop(name, None)) is not None:
            self.by_state[old.state].remove(name)
            for group_id in old.group_ids:
                _unlist(self.by_group_id, group_id, name)
            for address in old.addresses:
                _unlist(self.by_address, address, name)
        self._move(old, group)
        for known in (self.lost, self.confirmed, self.tried, self._documents):
            known.pop(name, None)
        self.unchecked.discard(name)
        if group is not None:
            self.unchecked.add(name)
            self.groups[name] = group
            self.by_state[group.state].add(name)
            for group_id in group.group_ids:
                self.by_group_id[group_id].add(name)
            for address in group.addresses:
                self.by_address[address].add(name)

    def record(self, change: Change) -> None:
        old, new = self.groups.get(change.name), change.group
        self._before.setdefault(change.name, old)
        if old is not None and old.bandwidth and not self.has_freed:
            self.has_freed = (
                new is None
                or new.bandwidth < old.bandwidth
                or new.priority < old.priority
                or bool(Counter(old.arcs) - Counter(new.arcs))
            )
        self.put(change.name, new)
        self.unchecked.discard(change.name)
        if change.document is not None:
            self._documents[change.name] = change.document
        self.changes.append(change)
        self.sequence = change.sequence

    def mark_stored(self) -> None:
        self.changes, self.has_freed, self._before = [], False, {}

    def roll_back(self) -> None:
        """Back to what is stored. It also drops the documents that were read."""
        for name in list(self._claims):
            self.end_claim(name)
        for name, group in ({name: self.groups[name] for name in self.lost} | self._before).items():
            self.put(name, group)
        self.sequence -= len(self.changes)
        self.mark_stored()
        self._documents.clear()

    def claim(self, name: str, priority: int, bandwidth: float, links: tuple[ArcKey, ...], is_two_way: bool) -> None:
        """Reserves a route in place of the group's own until `end_claim`, while those whom it displaces move."""
        claim = self._claims[name] = Group(name, 0, 0, "up", priority, bandwidth, links, is_two_way, 0, (), ())
        self._move(self.groups.get(name), claim)

    def end_claim(self, name: str) -> None:
        self._move(self._claims.pop(name), self.groups.get(name))

    def has_document(self, name: str) -> bool:
        return name in self._documents

    def keep_document(self, name: str, document: bytes) -> None:
        self._documents[name] = document

    def preload(self, names: Iterable[str]) -> None:
        if groups := [self.groups[name] for name in names if name not in self._documents]:
            self._documents.update(zip((group.name for group in groups), self.read_documents(groups), strict=True))

    def text(self, name: str) -> bytes:
        self.preload([name])
        return self._documents[name]

    def document(self, name: str) -> Document:
        document: Document = orjson.loads(self.text(name))
        return document

    def holders(self, key: ArcKey) -> dict[str, float]:
        """What each group reserves on the arc, but for those that are displacing others."""
        holders = self._holders.get(key, {})
        return {name: units / _UNITS_PER_MBIT for name, units in holders.items() if name not in self._claims}

    def evict(self, name: str, key: ArcKey) -> None:
        """Ends the group's reservation on one arc. The group must be repaired before the change is complete."""
        self.lost.setdefault(name, set()).add(key)
        self._hold(self.groups[name], key, 0)

    def fits_everywhere(self, bandwidth: float) -> bool:
        """A quick test that no arc is `full` for this bandwidth. It may say no where none is."""
        if bandwidth > self._headroom and not (arcs := self.arcs).lacks_capacity:
            # Half, so that no rounding matters.
            self._headroom = float(np.min(arcs.capacity - arcs.load - self.reserved, where=arcs.up, initial=np.inf)) / 2
        return not bandwidth or bandwidth <= self._headroom

    def full(self, name: str, bandwidth: float, evicting_below: int | None = None) -> Flags:
        """The arcs that are up and have no room for this bandwidth of the group `name`.

        What the group holds is its own, whatever the load has become. A link with no capacity has no room.
        """
        arcs = self.arcs
        if self.fits_everywhere(bandwidth):
            return np.zeros(len(arcs.up), np.bool_)
        traffic = arcs.load + self.reserved + bandwidth
        full: Flags = arcs.up & overflows(traffic, arcs.capacity)
        if arcs.lacks_capacity:
            full |= arcs.up & np.isnan(arcs.capacity)
        if not full.any():
            return full
        own = self.own(name)
        traffic -= own
        if evicting_below is not None:
            for key, by_priority in self._by_priority.items():
                if (arc := arcs.find(key)) is not None and full[arc]:
                    lower = sum(units for priority, units in by_priority.items() if priority < evicting_below)
                    if name in self._holders[key] and self.groups[name].priority < evicting_below:
                        lower -= self._holders[key][name]
                    traffic[arc] -= lower / _UNITS_PER_MBIT
        lacks_room = overflows(traffic, arcs.capacity) | np.isnan(arcs.capacity)
        return full & lacks_room & (own < _units(bandwidth) / _UNITS_PER_MBIT)

    def own(self, name: str) -> Floats:
        """By arc: what the group reserves."""
        own = np.zeros(len(self.reserved))
        for key in self.groups[name].arcs if name in self.groups else ():
            if (arc := self.arcs.find(key)) is not None:
                own[arc] = self._holders.get(key, {}).get(name, 0) / _UNITS_PER_MBIT
        return own

    def priorities_on(self, marked: Flags) -> list[int]:
        """Those of the groups that reserve any of these arcs, in rising order."""
        return sorted({priority for key in self.keys_among(marked) for priority in self._by_priority[key]})

    def keys_among(self, marked: Flags) -> list[ArcKey]:
        """Those of these arcs that have a reservation."""
        return sorted(key for key in self._totals if (arc := self.arcs.find(key)) is not None and marked[arc])

    def usage(self) -> list[Json]:
        arcs, rows = self.arcs, []
        for arc in sorted(np.flatnonzero(self.reserved).tolist(), key=lambda arc: arc % arcs.topology.link_count):
            link, capacity = arcs.describe(arc), float(arcs.capacity[arc])
            rows.append(
                {
                    **{name: link.get(name) for name in ("source", "target", "id")},
                    "capacity": None if np.isnan(capacity) else capacity,
                    "load": float(arcs.load[arc]),
                    "reserved": float(self.reserved[arc]),
                }
            )
        return rows

    def _move(self, old: Group | None, new: Group | None) -> None:
        if old is not None and new is not None and self._reroute(old, new):
            return
        wanted: dict[ArcKey, int] = {}
        if new is not None and new.bandwidth:
            units = _units(new.bandwidth)
            for key in new.arcs:
                wanted[key] = wanted.get(key, 0) + units
            self._headroom -= max(wanted.values(), default=0) / _UNITS_PER_MBIT
        if old is not None and old.bandwidth:
            stays = new is not None and new.priority == old.priority
            for key in old.arcs:
                if not (stays and key in wanted):
                    self._hold(old, key, 0)
        for key, units in wanted.items():
            assert new is not None
            self._hold(new, key, units)

    def _reroute(self, old: Group, new: Group) -> bool:
        """The usual move, which touches only the arcs that differ. False if more than those has changed."""
        if not new.bandwidth or (old.bandwidth, old.priority) != (new.bandwidth, new.priority) or old.name in self.lost:
            return False
        before, after, units = set(old_arcs := old.arcs), set(new_arcs := new.arcs), _units(new.bandwidth)
        if len(before) < len(old_arcs) or len(after) < len(new_arcs):
            return False
        self._headroom -= units / _UNITS_PER_MBIT
        for key in before - after:
            self._hold(old, key, 0)
        for key in after - before:
            self._hold(new, key, units)
        return True

    def _hold(self, group: Group, key: ArcKey, units: int) -> None:
        holders = self._holders.get(key)
        if not (more := units - (holders.get(group.name, 0) if holders else 0)):
            return
        if holders is None:
            holders, self._by_priority[key], self._totals[key] = self._holders.setdefault(key, {}), {}, 0
        by_priority = self._by_priority[key]
        holders[group.name] = units
        by_priority[group.priority] = by_priority.get(group.priority, 0) + more
        total = self._totals[key] = self._totals[key] + more
        if not units:
            del holders[group.name]
        if not by_priority[group.priority]:
            del by_priority[group.priority]
        if not total:
            del self._holders[key], self._by_priority[key], self._totals[key]
        if (arc := self.arcs.find(key)) is not None:
            self.reserved[arc] = total / _UNITS_PER_MBIT


def _units(bandwidth: float) -> int:
    return max(round(bandwidth * _UNITS_PER_MBIT), 1)


def _unlist(index: dict[Any, set[str]], key: int | str, name: str) -> None:
    index[key].discard(name)
    if not index[key]:
        del index[key]
