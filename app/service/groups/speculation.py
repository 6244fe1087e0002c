"""Speculative repairs: solved in parallel, each as if its group were alone, and adopted where they still fit.

The others' reservations only take options away. So a tree that is best without them, and has room, is best with them.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

from app.service.groups.group import Group
from app.service.groups.registry import Change, GroupRegistry

_MAX_COPIES = 2  # on one arc, by the two trees of a pair


class SpeculativeRepair(NamedTuple):
    group: Group
    document: bytes
    event: bytes


# From so many groups with their documents: for each in turn a repair, or None. It may read ahead, and may end early.
Speculator = Callable[[int, Iterator[tuple[Group, bytes]]], Iterator[SpeculativeRepair | None]]


def adopt(registry: GroupRegistry, repair: SpeculativeRepair) -> bool:
    """Records the repair as the next event, if its tree has room."""
    group, sequence = repair.group, registry.sequence + 1
    if not (registry.fits_everywhere(_MAX_COPIES * group.bandwidth) or _has_room(registry, group)):
        return False
    event = b'{"sequence":%d,%s' % (sequence, repair.event.partition(b",")[2])
    registry.record(Change(group.name, sequence, group._replace(changed=sequence), repair.document, event))
    return True


def _has_room(registry: GroupRegistry, group: Group) -> bool:
    uses = Counter(group.arcs)
    for copies in set(uses.values()):
        full = registry.full(group.name, copies * group.bandwidth)
        if full.any() and any(full[registry.arcs.find(key)] for key, count in uses.items() if count == copies):
            return False
    return True
