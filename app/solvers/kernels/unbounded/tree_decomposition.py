"""The cheapest tree of a graph of low treewidth, by dynamic programming over a tree decomposition.

Nodes are eliminated by least fill-in (Bodlaender and Koster, "Treewidth computations I. Upper bounds"). Each leaves a
table of the cheapest forests among the links met so far, one for each way to connect its remaining neighbours. The time
is linear in the nodes, and superexponential in the width. See Chimani, Mutzel and Zey, "Improved Steiner tree
algorithms for bounded treewidth".

A state gives four bits to each node of a bag: 0 for a non-terminal that no link touches, or else 1 + the first
position of its piece.
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Floats, Ints, IntTable
from app.solvers.kernels.core.graph import Graph, Terminals, flagged
from app.solvers.kernels.core.heap import Heap, new_heap, pop, push
from app.solvers.kernels.jit import hot, inline, kernel

MAX_WIDTH = 14
_SLOTS = 1 << 18
_ONES = 0x0111111111111111


class Elimination(NamedTuple):
    order: Ints  # the root comes last
    bags: IntTable  # by node: itself, then its neighbours when it is eliminated
    sizes: Ints
    width: int  # above the limit if the order is incomplete


class Neighbours(NamedTuple):
    """Lists that can grow: those of `node` are `items[begin[node]:][:degree[node]]`, with room for `room[node]`."""

    items: Ints
    begin: Ints
    degree: Ints
    room: Ints
    mark: Ints


@inline
def _mark_neighbours(lists: Neighbours, node: int) -> int:
    lists.mark[-1] += 1
    for at in range(lists.begin[node], lists.begin[node] + lists.degree[node]):
        lists.mark[lists.items[at]] = lists.mark[-1]
    return int(lists.mark[-1])


@hot
def _queue_by_fill(lists: Neighbours, heap: Heap, node: int, max_width: int) -> float:
    degree, key = lists.degree[node], 1e9
    if degree <= max_width:
        clock, present = _mark_neighbours(lists, node), 0
        for other in lists.items[lists.begin[node] : lists.begin[node] + degree]:
            for at in range(lists.begin[other], lists.begin[other] + min(lists.degree[other], 4 * MAX_WIDTH)):
                present += lists.mark[lists.items[at]] == clock
        key = degree * (degree - 0.5) - present
    if heap.slot[node] < 0 or key < heap.keys[heap.slot[node]]:
        push(heap, node, key)
    return key


@hot
def _eliminate(
    lists: Neighbours, heap: Heap, root: int, max_width: int, order: Ints, bags: IntTable, sizes: Ints
) -> int:
    items, begin, count, room, mark = lists
    done, width, used = 0, 0, begin[-1]
    for node in range(len(order)):
        if node != root:
            _queue_by_fill(lists, heap, node, max_width)
    while heap.size[0]:
        key, node = heap.keys[0], pop(heap)
        if _queue_by_fill(lists, heap, node, max_width) > key:  # the heap cannot raise a key in place
            continue
        push(heap, node, -np.inf)
        pop(heap)
        width = max(width, count[node])
        if width > max_width:
            return width
        order[done], bags[node, 0], sizes[node], done = node, node, count[node] + 1, done + 1
        around = items[begin[node] : begin[node] + count[node]]
        for i in range(len(around)):
            bags[node, i + 1] = other = around[i]
            start, kept, needed = begin[other], 0, count[other] + len(around)
            if needed > room[other]:
                if used + 2 * needed > len(items):
                    return max_width + 1
                begin[other], room[other], used = used, 2 * needed, used + 2 * needed
            mark[-1] += 1
            for at in range(start, start + count[other]):
                if items[at] != node:
                    items[begin[other] + kept], mark[items[at]], kept = items[at], mark[-1], kept + 1
            for new in around:
                if new != other and mark[new] != mark[-1]:
                    items[begin[other] + kept], kept = new, kept + 1
            count[other] = kept
        for other in around:
            if other != root:
                _queue_by_fill(lists, heap, other, max_width)
    order[done] = root
    return width


@kernel
def elimination_order(graph: Graph, root: int, max_width: int) -> Elimination:
    """It gives up when a node has more than `max_width` neighbours left, which must not exceed MAX_WIDTH."""
    nodes = len(graph.first) - 1
    cells = np.zeros((5, nodes + 1), np.int64)
    items = np.empty(5 * len(graph.head) + 8 * MAX_WIDTH * nodes, np.int64)
    lists = Neighbours(items, graph.first.copy(), cells[0], cells[1], cells[2])
    for node in range(nodes):
        lists.mark[-1] += 1
        lists.room[node] = graph.first[node + 1] - graph.first[node]
        for head in graph.head[graph.first[node] : graph.first[node + 1]]:
            if lists.mark[head] != lists.mark[-1]:
                items[graph.first[node] + lists.degree[node]], lists.mark[head] = head, lists.mark[-1]
                lists.degree[node] += 1
    order, sizes, bags = cells[3, :nodes], cells[4], np.empty((nodes, MAX_WIDTH + 1), np.int64)
    return Elimination(order, bags, sizes, _eliminate(lists, new_heap(nodes), root, max_width, order, bags, sizes))


class Forests(NamedTuple):
    """A table is a range of these arrays. Forest 0 is empty, and each other is the union of two earlier ones."""

    state: Ints
    cost: Floats
    left: Ints
    right: Ints  # if negative, the complement of a link
    slots: Ints  # a hash table of the states of the table that is being filled


@inline
def _label(state: int, position: int) -> int:
    return (state >> 4 * position) & 15


@inline
def _connected(state: int, one: int, other: int) -> int:
    """With these positions in one piece. -1 if they were already, as a cheapest tree needs no cycle."""
    first, second = _label(state, one), _label(state, other)
    if first == 0:
        first, state = one + 1, state | (one + 1) << 4 * one
    if second == 0:
        second, state = other + 1, state | (other + 1) << 4 * other
    if first == second and one != other:
        return -1
    low, high = min(first, second), max(first, second)
    differs = state ^ high * _ONES
    return state - (~(differs | differs >> 1 | differs >> 2 | differs >> 3) & _ONES) * (high - low)


@inline
def _record(forests: Forests, begin: int, end: int, mask: int, state: int, cost: float, left: int, right: int) -> int:
    """Keeps the forest if it is the cheapest of its state in the table from `begin` to `end`. Returns the new end."""
    slot = ((state ^ state >> 29) * 0x2545F4914F6CDD1D >> 40) & mask
    while forests.slots[slot] >= begin and forests.state[forests.slots[slot]] != state:
        slot = (slot + 1) & mask
    at = forests.slots[slot]
    if at < begin:
        forests.slots[slot], at, end = end, end, end + 1
    elif forests.cost[at] <= cost:
        return end
    forests.state[at], forests.cost[at], forests.left[at], forests.right[at] = state, cost, left, right
    return end


@inline
def _mask_for(count: int) -> int:
    size = 16
    while size < min(2 * count, _SLOTS):
        size *= 2
    return size - 1


@hot
def _join(forests: Forests, begin: int, end: int, others: int, others_end: int, places: Ints, free: int) -> int:
    """Fills a table from `free` on with the unions of two tables' forests. Returns its end, or -1 if it is too large.

    `places` has the position in the first table's bag of each position of the second's.
    """
    mask, filled = _mask_for((end - begin) * (others_end - others)), free
    for other in range(others, others_end):
        if filled + end - begin > min(len(forests.state), free + 3 * _SLOTS // 4):
            return -1
        pairs, partners, count = 0, 0, 0  # the positions to connect, in four bits each
        for position in range(len(places)):
            label = _label(forests.state[other], position)
            if label:
                pairs, partners, count = pairs << 4 | places[position], partners << 4 | places[label - 1], count + 1
        for one in range(begin, end):
            state = forests.state[one]
            for i in range(count):
                state = _connected(state, _label(pairs, i), _label(partners, i))
                if state < 0:
                    break
            if state >= 0:
                filled = _record(
                    forests, free, filled, mask, state, forests.cost[one] + forests.cost[other], one, other
                )
    return filled


@hot
def _add_link(forests: Forests, begin: int, end: int, position: int, link: int, cost: float, free: int) -> int:
    """As `_join`, with and without a link from the bag's first node to the one at `position`."""
    mask, filled = _mask_for(2 * (end - begin)), free
    if free + 2 * (end - begin) > min(len(forests.state), free + 3 * _SLOTS // 4):
        return -1
    for one in range(begin, end):
        filled = _record(forests, free, filled, mask, forests.state[one], forests.cost[one], one, 0)
        state = _connected(forests.state[one], 0, position)
        if state >= 0:
            filled = _record(forests, free, filled, mask, state, forests.cost[one] + cost, one, ~link)
    return filled


@hot
def _forget(forests: Forests, begin: int, end: int, size: int, free: int) -> int:
    """As `_join`, without the bag's first node. If that is used, its piece must go on at another."""
    mask, filled = _mask_for(end - begin), free
    if free + end - begin > len(forests.state):
        return -1
    for one in range(begin, end):
        state, heir = 0, 0
        for position in range(1, size):
            label = _label(forests.state[one], position)
            if label == 1 and heir == 0:
                heir = position
            state |= (heir if label == 1 else max(label - 1, 0)) << 4 * (position - 1)
        if heir or not _label(forests.state[one], 0):
            filled = _record(forests, free, filled, mask, state, forests.cost[one], one, 0)
    return filled


@hot
def _fill(
    graph: Graph, terminals: Terminals, elimination: Elimination, forests: Forests, cells: IntTable, work_limit: int
) -> tuple[int, int]:
    """The forest that is the cheapest tree, or -1; and the work done."""
    order, bags, sizes, _ = elimination
    rank, position, first_child, sibling, begins, ends = cells[0], cells[1], cells[2], cells[3], cells[4], cells[5]
    for i in range(len(order)):
        rank[order[i]], first_child[order[i]] = i, -1
    bags[order[-1], 0], sizes[order[-1]] = order[-1], 1
    begin, end, free, work = 0, 1, 1, 0
    for node in order:
        parent, forests.state[0] = order[-1], 0
        for i in range(sizes[node]):
            position[bags[node, i]] = i
            forests.state[0] |= terminals.is_terminal[bags[node, i]] * (i + 1) << 4 * i
            if i and rank[bags[node, i]] < rank[parent]:
                parent = bags[node, i]
        begin, end, child = 0, 1, first_child[node]
        while child >= 0:
            places = cells[6, : sizes[child] - 1]
            for i in range(len(places)):
                places[i] = position[bags[child, i + 1]]
            work += (end - begin) * (ends[child] - begins[child]) * 2
            if work > work_limit:
                return -1, work - (end - begin) * (ends[child] - begins[child]) * 2
            begin, end = free, _join(forests, begin, end, begins[child], ends[child], places, free)
            free, child = end, sibling[child]
            if end < 0:
                return -1, work
        if node == order[-1]:
            break
        for arc in range(graph.first[node], graph.first[node + 1]):
            if rank[graph.head[arc]] > rank[node] and end >= 0:
                work += 4 * (end - begin)
                at, link = position[graph.head[arc]], graph.link[arc]
                begin, end = free, _add_link(forests, begin, end, at, link, graph.cost[arc], free)
                free = end
        if end >= 0:
            work += 3 * (end - begin) + 30
            begin, end = free, _forget(forests, begin, end, sizes[node], free)
        if end < 0:
            return -1, work
        begins[node], ends[node], sibling[node], first_child[parent], free = begin, end, first_child[parent], node, end
    best = -1
    for one in range(begin, end):
        if best < 0 or forests.cost[one] < forests.cost[best]:
            best = one
    return best, work


@kernel
def cheapest_by_elimination(
    graph: Graph, terminals: Terminals, elimination: Elimination, capacity: int, work_limit: int
) -> tuple[bool, Ints, int]:
    """Whether it ended within `capacity` forests and the limit, the cheapest tree's links, and the work done.

    The graph must be connected, and the root of the elimination a terminal.
    """
    store, cost = np.empty((3, capacity), np.int64), np.empty(capacity)
    forests = Forests(store[0], cost, store[1], store[2], np.zeros(_SLOTS, np.int64))
    store[0, 0], cost[0] = 0, 0.0
    cells = np.zeros((7, len(graph.first) + MAX_WIDTH), np.int64)
    best, work = _fill(graph, terminals, elimination, forests, cells, work_limit)
    chosen, stack, count = np.zeros(len(graph.arc_of), np.bool_), cells[0], int(best > 0)
    stack[0] = best
    while count:
        count -= 1
        forest = stack[count]
        while forest:
            right, forest = forests.right[forest], forests.left[forest]
            if right < 0:
                chosen[~right] = True
            elif right:
                stack[count], count = right, count + 1
    return best >= 0, flagged(chosen), work
