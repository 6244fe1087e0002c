"""The rules of a protected pair, as kernels take them.

Arcs point towards the sources, and carry the values of the stream that flows the other way. Failures are numbered: the
links, then the nodes, the shared-risk groups and the shared ports.
"""

from typing import NamedTuple

from app.model.arrays import Flags, FloatTable, Ints, IntTable


class Rules(NamedTuple):
    roots: Ints  # by tree
    destinations: Ints
    needs: IntTable  # by tree and node: whether it is a destination of that tree
    is_protected: Flags  # by node: whether it is a destination whose two paths must be disjoint
    cost: FloatTable  # by tree and arc, with the cost of the tail; infinite if that tree cannot use the arc
    max_delay: float
    from_root: FloatTable  # by tree and node: the least delay
    trees_share_links: bool  # in opposite directions
    shareable_links: Flags  # whether both trees may use it as they like
    shareable_nodes: Flags
    first_failure: Ints  # by arc: where the failures that break it begin in `failures`
    failures: Ints
    first_waived: Ints  # by node: where the failures that its two paths may share begin in `waived`
    waived: Ints
    kept: IntTable  # by tree and node: the arc to the parent if it must stay, or -1
