"""Repairs that are worked out in parallel, each as if its group were alone, and taken over where they still fit.

The others' reservations only take options away. So a tree that is best without them, and has room, is best with them.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

from app.service.groups.group import Group
from app.service.groups.ledger import Change, Ledger


class Draft(NamedTuple):
    group: Group
    document: bytes
    event: bytes


# From groups with their documents: for each in turn a draft, or None. It may read ahead, and may end early.
Drafter = Callable[[Iterator[tuple[Group, bytes]]], Iterator[Draft | None]]


def adopt(ledger: Ledger, draft: Draft) -> bool:
    """Records the draft as the next event, if its tree has room."""
    group, sequence = draft.group, ledger.sequence + 1
    uses = Counter(group.arcs)
    for copies in set(uses.values()):
        full = ledger.full(group.name, copies * group.bandwidth)
        if full.any() and any(full[ledger.arcs.find(key)] for key, count in uses.items() if count == copies):
            return False
    event = b'{"sequence":%d,%s' % (sequence, draft.event.partition(b",")[2])
    ledger.record(Change(group.name, sequence, group._replace(changed=sequence), draft.document, event))
    return True
