"""The Dreyfus-Wagner program with pruning, which often ends for dozens of terminals. It is exponential at worst.

A label is the cheapest subtree that joins a set of terminals at a node, from where the rest leads to the root. Sets are
taken in order of size, and a label is dropped for any of three reasons.

- With the duals of the cuts that the rest must cross, it costs more than the cutoff (Hougardy, Silvanus and Vygen,
  "Dijkstra meets Steiner: a fast exact goal-oriented Steiner tree algorithm").
- Nodes at which the set costs less separate the other terminals, so the rest passes one of them (Iwata and Shigemura,
  "Separator-based pruned dynamic programming for Steiner tree").
- A subtree that costs less passes through its node.
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Floats, FloatTable, Ints, IntTable
from app.solvers.kernels.core.graph import Graph, flagged, tail
from app.solvers.kernels.core.heap import clear, pop, push
from app.solvers.kernels.core.paths import Paths, new_paths, reach, reset
from app.solvers.kernels.jit import hot, inline, kernel

MAX_TERMINALS = 64  # a bit for each but the root
_NOISE = 1e-12
_MAX_PAIRS = 400_000_000  # of one size, which are listed without a pause
# The cells of `Subsets.counts`.
SIZE, SETS, LABELS, WORK, NEXT, CANDIDATES = range(6)
RUNNING, ENDED, FULL = range(3)


class Duals(NamedTuple):
    """The cuts of a dual solution, in groups that hold the same terminals."""

    groups: Ints  # the terminals of each
    unpaid: FloatTable  # by node and group: the duals of the group's cuts that do not hold the node
    rest: Floats  # by node: the dual bound plus the reduced cost of a path to the root


class Subsets(NamedTuple):
    """The search's state. A label is made from `left` alone by the link `~right`, or from two labels, or from none."""

    terminals: Ints  # the root comes last
    bit: Ints  # by node: a terminal's bit, -1 for the root, or 0
    members: Ints  # by set that has labels
    first_label: Ints
    signature: IntTable  # by set: its labels' nodes, hashed to 256 bits
    first_set: Ints  # by size
    node: Ints
    cost: Floats
    left: Ints
    right: Ints
    candidates: IntTable  # a union, its two sets, and the next row with the same union
    slots: Ints  # a hash table of the last rows of unions
    counts: Ints


class Scratch(NamedTuple):
    paths: Paths
    left: Ints
    right: Ints
    label: Ints  # by node
    mark: Ints  # by node; the last cell is the clock
    settled: Ints
    queue: Ints
    groups: Ints
    detour: Floats  # by node: the cost of the cheapest subtree met that passes through it


def new_subsets(node_count: int, terminals: Ints, labels: int) -> Subsets:
    """With room for so many labels."""
    bit, sets = np.zeros(node_count, np.int64), labels // 4
    bit[terminals] = np.append(1 << np.arange(len(terminals) - 1), -1)
    members, first_label = np.zeros((2, sets + 1), np.int64)
    node, left, right = np.empty((3, labels), np.int64)
    return Subsets(
        terminals,
        bit,
        members,
        first_label,
        np.zeros((sets, 4), np.int64),
        np.zeros(len(terminals) + 2, np.int64),
        node,
        np.empty(labels),
        left,
        right,
        np.empty((sets, 4), np.int64),
        np.zeros(1 << sets.bit_length(), np.int64),
        np.zeros(6, np.int64),
    )


@kernel
def group_duals(bit: Ints, nodes: Ints, begins: Ints, ends: Ints, values: Floats, most: int) -> tuple[Ints, FloatTable]:
    """`groups` and `unpaid` for these cuts. Past the `most` groups, the last takes the rest, with no terminal.

    Cuts that begin at the same place must be neighbours, and grow.
    """
    groups, unpaid = np.zeros(most, np.int64), np.zeros((len(bit), most))
    totals, count, members, done = np.zeros(most), 0, 0, 0
    group, pending, last = 0, 0.0, nodes[:0]  # the duals that the last set's nodes have yet to be credited with
    for cut in range(len(values) + 1):
        is_new = cut in (0, len(values)) or begins[cut] != begins[cut - 1]
        before, added = members, nodes[:0]
        if cut < len(values):
            members, added, done = (
                0 if is_new else members,
                nodes[begins[cut] if is_new else done : ends[cut]],
                ends[cut],
            )
        for node in added:
            members |= bit[node]
        if is_new or members != before:
            for node in last:
                unpaid[node, group] -= pending
            group, pending = 0, 0.0
            while group < count and groups[group] != members:
                group += 1
        if cut < len(values):
            if group == count < most - 1:
                groups[group], count = members, count + 1
            for node in added:
                unpaid[node, group] += pending
            totals[group] += values[cut]
            pending, last = pending + values[cut], nodes[begins[cut] : ends[cut]]
    for node in range(len(bit)):
        for group in range(count + 1):
            unpaid[node, group] += totals[group]
    return groups[: count + 1], unpaid


@inline
def _slot(subsets: Subsets, members: int) -> int:
    mask = len(subsets.slots) - 1
    slot = ((members ^ members >> 31) * 0x2545F4914F6CDD1D >> 36) & mask
    while subsets.slots[slot] and subsets.candidates[subsets.slots[slot] - 1, 0] != members:
        slot = (slot + 1) & mask
    return slot


@hot
def _list_unions(subsets: Subsets, size: int) -> bool:
    """Lists the pairs of disjoint sets of this size in all that may share a node. False if there is no room."""
    members, signature, first_set, candidates = (
        subsets.members,
        subsets.signature,
        subsets.first_set,
        subsets.candidates,
    )
    count = pairs = 0
    for smaller in range(1, size // 2 + 1):
        larger = size - smaller
        pairs += (first_set[smaller + 1] - first_set[smaller]) * (first_set[larger + 1] - first_set[larger])
    if pairs > _MAX_PAIRS:
        return False
    subsets.slots[:] = 0
    for smaller in range(1, size // 2 + 1):
        for one in range(first_set[smaller], first_set[smaller + 1]):
            begin, end, own = max(first_set[size - smaller], one + 1), first_set[size - smaller + 1], members[one]
            a, b, c, d = signature[one, 0], signature[one, 1], signature[one, 2], signature[one, 3]
            subsets.counts[WORK] += (end - begin) // 4
            for other in range(begin, end):
                if own & members[other] == 0 and (
                    a & signature[other, 0]
                    | b & signature[other, 1]
                    | c & signature[other, 2]
                    | d & signature[other, 3]
                ):
                    if count == len(candidates):
                        return False
                    slot, row = _slot(subsets, own | members[other]), candidates[count]
                    row[0], row[1], row[2], row[3] = own | members[other], one, other, subsets.slots[slot] - 1
                    count += 1
                    subsets.slots[slot] = count
    subsets.counts[CANDIDATES] = count
    subsets.counts[WORK] += 10 * count
    return True


@hot
def _merge(subsets: Subsets, scratch: Scratch, row: int) -> None:
    """Starts a path at each node where two parts of a union meet."""
    first_label, mark = subsets.first_label, scratch.mark
    while row >= 0:
        one, other = subsets.candidates[row, 1], subsets.candidates[row, 2]
        mark[-1] += 1
        for label in range(first_label[one], first_label[one + 1]):
            mark[subsets.node[label]], scratch.label[subsets.node[label]] = mark[-1], label
        for label in range(first_label[other], first_label[other + 1]):
            node = subsets.node[label]
            if mark[node] == mark[-1]:
                cost = subsets.cost[label] + subsets.cost[scratch.label[node]]
                if cost < scratch.paths.distance[node]:
                    reach(scratch.paths, node, cost, -1)
                    scratch.left[node], scratch.right[node] = label, scratch.label[node]
        subsets.counts[WORK] += (
            first_label[one + 1] - first_label[one] + first_label[other + 1] - first_label[other]
        ) // 2
        row = subsets.candidates[row, 3]


@hot
def _extend(graph: Graph, subsets: Subsets, duals: Duals, scratch: Scratch, members: int, cutoff: float) -> int:
    """Dijkstra's algorithm within the bound, as far as another terminal. Returns how many nodes it settled."""
    paths, groups, count, limit = scratch.paths, 0, 0, np.inf
    for group in range(len(duals.groups)):
        scratch.groups[groups] = group
        groups += duals.groups[group] & ~members == 0
    while paths.heap.size[0] and paths.heap.keys[0] <= limit + _NOISE * cutoff:
        node = pop(paths.heap)
        cost = paths.distance[node]
        bound = cost + duals.rest[node]
        for group in scratch.groups[:groups]:
            bound -= duals.unpaid[node, group]
        subsets.counts[WORK] += 8 + groups // 4
        if subsets.bit[node] & ~members:
            limit = cost
        if bound <= cutoff:
            scratch.settled[count], count = node, count + 1
            subsets.counts[WORK] += graph.first[node + 1] - graph.first[node]
            for arc in range(graph.first[node], graph.first[node + 1]):
                reach(paths, graph.head[arc], cost + graph.cost[arc], arc)
    return count


@hot
def _mark_subtrees(graph: Graph, subsets: Subsets, scratch: Scratch, count: int) -> None:
    """Sets `detour` from the paths, and from the few cheapest merged subtrees."""
    paths, stack, detour = scratch.paths, scratch.queue, scratch.detour
    for i in range(paths.reached[-1]):
        detour[paths.reached[i]] = paths.distance[paths.reached[i]]
    merges = 0
    for node in scratch.settled[:count]:
        if paths.via[node] < 0 and scratch.left[node] >= 0 and merges < 4:
            stack[0], stack[1], height, merges = scratch.left[node], scratch.right[node], 2, merges + 1
            while height:
                height -= 1
                label = stack[height]
                while label >= 0:
                    detour[subsets.node[label]] = min(detour[subsets.node[label]], paths.distance[node])
                    if subsets.left[label] >= 0 and subsets.right[label] >= 0:
                        stack[height], height = subsets.right[label], height + 1
                    label = subsets.left[label]
                    subsets.counts[WORK] += 2


@hot
def _separating_cost(graph: Graph, subsets: Subsets, scratch: Scratch, members: int) -> float:
    """The least cost such that the nodes of no greater `detour` keep some other terminal from the root."""
    mark, detour, queue, heap = scratch.mark, scratch.detour, scratch.queue, scratch.paths.heap
    root, missing = subsets.terminals[-1], 0
    for terminal in subsets.terminals:
        missing += subsets.bit[terminal] & ~members != 0
    mark[-1] += 1
    clock, level, done, count = mark[-1], detour[root], 0, 1
    queue[0], mark[root] = root, clock
    clear(heap)
    while done < count or heap.size[0]:
        if done < count:
            node, done = queue[done], done + 1
        else:
            node = pop(heap)
            level = min(level, detour[node])
        missing -= subsets.bit[node] & ~members != 0
        if missing == 0:
            break
        for head in graph.head[graph.first[node] : graph.first[node + 1]]:
            if mark[head] != clock:
                mark[head] = clock
                if detour[head] >= level:
                    queue[count], count = head, count + 1
                else:
                    push(heap, head, -detour[head])
    subsets.counts[WORK] += done * len(graph.head) // len(detour) // 2
    return float(level)


@hot
def _store(graph: Graph, subsets: Subsets, scratch: Scratch, members: int, count: int, noise: float) -> None:
    """Makes labels of the settled nodes, unless a separator or a subtree through them is cheaper."""
    limit = _separating_cost(graph, subsets, scratch, members)
    paths, counts, mark = scratch.paths, subsets.counts, scratch.mark
    label, number = counts[LABELS], counts[SETS]
    mark[-1] += 1
    for node in scratch.settled[:count]:
        arc, cost = paths.via[node], paths.distance[node]
        if cost > min(limit, scratch.detour[node]) + noise or (arc >= 0 and mark[tail(graph, arc)] != mark[-1]):
            continue
        subsets.node[label], subsets.cost[label] = node, cost
        subsets.left[label] = scratch.left[node] if arc < 0 else scratch.label[tail(graph, arc)]
        subsets.right[label] = scratch.right[node] if arc < 0 else ~graph.link[arc]
        place = node * 256 // len(scratch.detour)
        subsets.signature[number, place >> 6] |= 1 << (place & 63)
        mark[node], scratch.label[node], label = mark[-1], label, label + 1
    if label > counts[LABELS]:
        subsets.members[number], subsets.first_label[number + 1] = members, label
        counts[LABELS], counts[SETS] = label, number + 1


@hot
def _search(graph: Graph, subsets: Subsets, duals: Duals, scratch: Scratch, cutoff: float, work_limit: int) -> int:
    counts, others = subsets.counts, len(subsets.terminals) - 1
    while counts[WORK] < work_limit:
        row = counts[NEXT]
        if row == counts[CANDIDATES]:
            counts[SIZE] += 1
            subsets.first_set[counts[SIZE]], counts[NEXT], counts[CANDIDATES] = counts[SETS], 0, others
            if counts[SIZE] > others:
                return ENDED
            if counts[SIZE] > 1 and not _list_unions(subsets, counts[SIZE]):
                return FULL
            continue
        if counts[SETS] == len(subsets.signature) or counts[LABELS] + len(scratch.detour) > len(subsets.node):
            return FULL
        counts[NEXT] += 1
        if counts[SIZE] == 1:
            members = 1 << row
            reach(scratch.paths, subsets.terminals[row], 0.0, -1)
            scratch.left[subsets.terminals[row]] = -1
        else:
            members = subsets.candidates[row, 0]
            if subsets.slots[_slot(subsets, members)] != row + 1:
                continue
            _merge(subsets, scratch, row)
        count = _extend(graph, subsets, duals, scratch, members, cutoff) if scratch.paths.heap.size[0] else 0
        if count:
            _mark_subtrees(graph, subsets, scratch, count)
            _store(graph, subsets, scratch, members, count, _NOISE * cutoff)
            scratch.detour[:] = np.inf
        reset(scratch.paths)
    return RUNNING


@kernel
def search_subsets(graph: Graph, subsets: Subsets, duals: Duals, cutoff: float, work: int) -> tuple[int, Ints]:
    """Goes on for so much `work`. If it has ENDED, also links that hold the cheapest tree within `cutoff`, if any."""
    nodes = len(graph.first) - 1
    cells = np.zeros((6, nodes + 1), np.int64)
    groups = np.empty(len(duals.groups) + 1, np.int64)
    scratch = Scratch(
        new_paths(nodes), cells[0], cells[1], cells[2], cells[3], cells[4], cells[5], groups, np.full(nodes, np.inf)
    )
    state = _search(graph, subsets, duals, scratch, cutoff, subsets.counts[WORK] + work)
    chosen, stack, height = np.zeros(len(graph.arc_of), np.bool_), cells[0], 0
    if state == ENDED:
        for label in range(subsets.first_label[subsets.first_set[len(subsets.terminals) - 1]], subsets.counts[LABELS]):
            if subsets.node[label] == subsets.terminals[-1]:
                stack[0], height = label, 1
    while height:
        height -= 1
        label = stack[height]
        while subsets.left[label] >= 0:
            if subsets.right[label] >= 0:
                stack[height], height = subsets.right[label], height + 1
            else:
                chosen[~subsets.right[label]] = True
            label = subsets.left[label]
    return state, flagged(chosen)
