"""The order in which the switches of a tree change, so that no packet loops and none is lost that need not be.

Laying the new tree over the old one can make a loop: take s-a-b-c-d and s-c-d-a-b. So a tree with a source moves in
rounds. A node is *settled* once its whole path is the new one. Each round grows branches from settled nodes only,
which nothing that moves can feed, and then prunes what they replace.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from app.model.result import Port
from app.model.topology import NodeId
from app.service.forwarding.installed import NO_PORTS, Cable, InstalledTree, Ports

Step = dict[NodeId, tuple[Ports, Ports]]  # switches that may change in any order, each before and after
Phase = list[Step]  # no switch changes twice in one
End = tuple[NodeId | None, Port | None]
Peers = dict[End, End]

_NONE: frozenset[Port] = frozenset()


class _Feed(NamedTuple):
    """How packets reach a node."""

    parent: NodeId | None
    parent_port: Port | None
    ins: frozenset[Port]


class _Tree(NamedTuple):
    feeds: dict[NodeId, _Feed]  # parents before their children
    access: dict[NodeId, frozenset[Port]]  # the out-ports that lead to no other node, where there are some

    def ports(self) -> dict[NodeId, Ports]:
        outs = dict(self.access)
        for parent, port, _ in self.feeds.values():
            if parent is not None and port is not None:
                outs[parent] = outs.get(parent, _NONE) | {port}
        return {node: Ports(feed.ins, outs.get(node, _NONE)) for node, feed in self.feeds.items()}

    def receivers(self) -> set[NodeId]:
        """A host is a leaf with no access port."""
        return self.access.keys() | (self.feeds.keys() - {feed.parent for feed in self.feeds.values()})


def peers_of(cables: Iterable[Cable]) -> Peers:
    peers: Peers = {}
    for near, near_port, far, far_port in cables:
        peers[near, near_port], peers[far, far_port] = (far, far_port), (near, near_port)
    return {end: peer for end, peer in peers.items() if end[1] is not None}


def move(old: InstalledTree | None, new: InstalledTree | None, cabling: Peers) -> list[Phase]:
    """`cabling` is what is known of today's links, which may take ports that the old tree had for something else."""
    if any(tree and not tree.has_source for tree in (old, new)):
        return _break_then_make(old, new, cabling)
    can_swap = new is not None and new.form.replaces_buckets
    return list(_make_then_break(_as_tree(old), _as_tree(new), cabling, can_swap))


def levels(tree: InstalledTree) -> list[list[NodeId]]:
    """The nodes that have rules, from the root down."""
    depths = dict.fromkeys(tree.nodes, 0)
    for cable in tree.cables if tree.has_source else ():
        depths[cable.far] = depths[cable.near] + 1
    return _by_rank({node: depths[node] for node in tree.ports})


def _break_then_make(old: InstalledTree | None, new: InstalledTree | None, cabling: Peers) -> list[Phase]:
    """Every state is a part of the old tree or a part of the new one."""
    before, after = old.ports if old else {}, new.ports if new else {}
    old_peers, new_peers = peers_of(old.cables if old else ()), peers_of(new.cables if new else ())
    kept = {}
    for node in before.keys() & after.keys():
        (ins, outs), (new_ins, new_outs) = before[node], after[node]
        same = {
            port
            for port in ins | outs
            if old_peers.get((node, port)) == new_peers.get((node, port)) == cabling.get((node, port))
        }
        kept[node] = Ports(ins & new_ins & same, outs & new_outs & same)
    breaks, makes = _differences(before, kept), _differences(kept, after)
    return [_in_steps(breaks, levels(old)) if old else [], _in_steps(makes, levels(new)[::-1]) if new else []]


def _as_tree(tree: InstalledTree | None) -> _Tree:
    if tree is None:
        return _Tree({}, {})
    root = next(iter(tree.nodes))
    feeds = {root: _Feed(None, None, tree.ports.get(root, NO_PORTS).ins)}
    access = {node: ports.outs for node, ports in tree.ports.items()}
    for near, port, far, _ in tree.cables:
        feeds[far] = _Feed(near, port, tree.ports.get(far, NO_PORTS).ins)
        if near in access:
            access[near] -= {port}
    return _Tree(feeds, {node: ports for node, ports in access.items() if ports})


def _make_then_break(tree: _Tree, goal: _Tree, cabling: Peers, can_swap: bool) -> Iterator[Phase]:
    staying = tree.receivers() & goal.receivers()
    ports, after = tree.ports(), _without_recabled(tree, cabling)
    anchors: dict[NodeId, NodeId | None] = {}
    while True:
        if after != tree:
            new_ports = after.ports()
            held = _held_ports(tree, anchors) if can_swap else None
            yield from _transition(tree, ports, after, new_ports, held)
            tree, ports = after, new_ports
        if tree == goal:
            return
        after, anchors = _next_round(tree, goal, staying)


def _without_recabled(tree: _Tree, cabling: Peers) -> _Tree:
    """Cuts off whatever uses a port that now leads elsewhere."""
    feeds = dict(tree.feeds)
    for node, (parent, parent_port, ins) in tree.feeds.items():
        near, ends = (parent, parent_port), [(node, port) for port in ins]
        is_recabled = any(cabling.get(far, near) != near or cabling.get(near, far) != far for far in ends)
        if is_recabled or (near in cabling and cabling[near][0] != node):  # a host has no in-port to compare
            feeds[node] = _Feed(None, None, _NONE)
    access = {node: frozenset(p for p in ports if (node, p) not in cabling) for node, ports in tree.access.items()}
    return _Tree(feeds, {node: ports for node, ports in access.items() if ports})


def _next_round(tree: _Tree, goal: _Tree, staying: set[NodeId]) -> tuple[_Tree, dict[NodeId, NodeId | None]]:
    """The tree after it, and for each node that it moves, the settled node where the new branch starts."""
    settled: dict[NodeId, _Feed] = {}
    starts: dict[NodeId, NodeId | None] = {}  # for the nodes that a new branch can reach
    for node, feed in goal.feeds.items():
        if feed.parent is None or feed.parent in settled:
            if tree.feeds.get(node) == feed:
                settled[node] = feed
            else:
                starts[node] = feed.parent
        elif feed.parent in starts and feed.parent not in tree.feeds:
            starts[node] = starts[feed.parent]

    pruned = _pruned(tree.feeds, staying | settled.keys())
    if any(node in goal.feeds for node in tree.feeds.keys() - pruned.keys()):
        # A branch that serves nobody is in the new tree's way.
        return _Tree(pruned, {node: ports for node, ports in tree.access.items() if node in pruned}), {}

    # One move below another would make three copies of a packet, so it waits.
    anchors: dict[NodeId, NodeId | None] = {}
    carried: set[NodeId] = set()
    for node, feed in tree.feeds.items():
        if feed.parent in anchors or feed.parent in carried:
            carried.add(node)
        elif node in starts:
            anchors[node] = starts[node]

    built = {node for node in starts if node not in tree.feeds}
    feeds = settled | {node: goal.feeds[node] for node in starts if node in built or node in anchors}
    feeds |= {node: feed for node, feed in tree.feeds.items() if node not in feeds}
    feeds = _pruned(feeds, staying | settled.keys() | anchors.keys() | (built & goal.receivers()))
    access = {node: (goal if node in settled or node in built else tree).access.get(node) for node in feeds}
    return _Tree(feeds, {node: ports for node, ports in access.items() if ports}), anchors


def _pruned(feeds: dict[NodeId, _Feed], wanted: set[NodeId]) -> dict[NodeId, _Feed]:
    needed: set[NodeId | None] = set(wanted)
    for node in reversed(feeds):
        if node in needed:
            needed.add(feeds[node].parent)
    return {node: feed for node, feed in feeds.items() if node in needed}


def _held_ports(tree: _Tree, anchors: dict[NodeId, NodeId | None]) -> set[tuple[NodeId, Port | None]]:
    """The out-ports that must stay until another switch has started a branch.

    A switch may drop any other port in the change that starts its own branches, and then nobody gets a second copy.
    """
    held = set()
    for node, anchor in anchors.items():
        parent, port, _ = tree.feeds[node]
        while parent is not None:
            if parent != anchor:
                held.add((parent, port))
            parent, port, _ = tree.feeds[parent]
    return held


def _transition(
    tree: _Tree,
    ports: dict[NodeId, Ports],
    after: _Tree,
    new_ports: dict[NodeId, Ports],
    held: set[tuple[NodeId, Port | None]] | None,
) -> Iterator[Phase]:
    """Grows from the leaves up, then prunes from the root down."""
    grown: Step = {}
    heights: dict[NodeId | None, int] = {}
    for node in reversed(after.feeds):
        old, new = ports.get(node, NO_PORTS), new_ports[node]
        if old != new and not (new.ins <= old.ins and new.outs <= old.outs):
            outs = old.outs if held is None else {port for port in old.outs if (node, port) in held}
            grown[node] = old, Ports(old.ins | new.ins, new.outs | outs)
        parent = after.feeds[node].parent
        heights[parent] = max(heights.get(parent, 0), heights.get(node, 0) + (node in grown))
    yield _in_steps(grown, _by_rank({node: heights.get(node, 0) for node in grown}))

    cut = _differences(ports | {node: both for node, (_, both) in grown.items()}, new_ports)
    depths: dict[NodeId | None, int] = {None: 0}
    for node, feed in tree.feeds.items():
        depths[node] = depths[feed.parent] + (feed.parent in cut)
    yield _in_steps(cut, _by_rank({node: depths[node] for node in cut}))


def _differences(before: dict[NodeId, Ports], after: dict[NodeId, Ports]) -> Step:
    pairs = ((node, (before.get(node, NO_PORTS), after.get(node, NO_PORTS))) for node in before | after)
    return {node: pair for node, pair in pairs if pair[0] != pair[1]}


def _by_rank(ranks: dict[NodeId, int]) -> list[list[NodeId]]:
    ranked: dict[int, list[NodeId]] = {}
    for node, rank in ranks.items():
        ranked.setdefault(rank, []).append(node)
    return [ranked[rank] for rank in sorted(ranked)]


def _in_steps(changes: Step, order: list[list[NodeId]]) -> Phase:
    return [{node: changes[node] for node in nodes if node in changes} for nodes in order]
