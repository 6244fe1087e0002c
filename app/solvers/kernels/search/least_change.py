"""The tree that differs from an installed one in the fewest links, by iterative deepening.

Terminals are attached one after another, each by every simple path to the tree so far. A new link is one change. If it
closes a cycle with the installed links, one of those must go, which is another. Each round allows more of these
changes, until it allows as many as the best tree has in all. See Korf, "Depth-first iterative-deepening: an optimal
admissible tree search".
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Flags, Floats, Ints, IntTable
from app.solvers.kernels.core.graph import Graph
from app.solvers.kernels.core.paths import shortest_paths
from app.solvers.kernels.core.union_find import component_leaders
from app.solvers.kernels.jit import hot, inline, kernel

_FREE, _ON_PATH, _IN_TREE = 0, 1, 2
_FAR = 1 << 40
# With more pieces to join than this, the search has no hope of ending.
_MAX_PIECES = 8


class Task(NamedTuple):
    """Arcs lead from a child to its parent. Every leaf of the `pinned` links, which are installed, is a terminal."""

    graph: Graph
    ends: IntTable
    installed: Ints
    pinned: Ints
    terminals: Ints  # the root first
    bounds: Floats  # by terminal: its largest delay from the source, or else to any other terminal
    has_source: bool
    root_is_leaf: bool
    max_hops: int  # if it is not negative, hops and not delay break ties of cost


class _Tree(NamedTuple):
    """By node. The counts are by the leader of a component, of the installed links and of the pinned ones."""

    state: Ints
    parent: Ints
    depth: Ints
    arrival: Floats
    piece: Ints
    part: Ints
    counts: IntTable  # the rows below


_PIECE_ON_PATH, _PART_ON_PATH, _PIECE_IN_TREE, _PART_IN_TREE = 0, 1, 2, 3


class _Stack(NamedTuple):
    """A row for each node of the paths so far, with the columns below."""

    node: Ints
    next_arc: Ints
    start: Ints  # the row at which its path begins
    terminal: Ints  # the position of that path's terminal among those waiting
    added: Ints
    cycles: Ints
    apart: Ints  # the pieces with a terminal that no path has touched
    is_linked: Flags  # whether installed and added links join it to the root
    level: Ints  # which row of the distances guides it
    end: Ints  # with `other_end`: the ends of the longest path in the tree so far
    other_end: Ints
    cost: Floats
    latest: Floats  # the largest delay at which the tree may reach it


@inline
def _between(tree: _Tree, one: int, other: int) -> float:
    to_one, to_other = tree.arrival[one], tree.arrival[other]
    while one != other:
        if tree.depth[one] > tree.depth[other]:
            one = tree.parent[one]
        else:
            other = tree.parent[other]
    return float(to_one - tree.arrival[one] + (to_other - tree.arrival[one]))


@hot
def _longest(tree: _Tree, end: int, other_end: int, leaf: int) -> tuple[int, int, float]:
    """The longest path once `leaf` has joined a tree whose longest path had these ends."""
    old, to_end, to_other = _between(tree, end, other_end), _between(tree, end, leaf), _between(tree, other_end, leaf)
    if old >= max(to_end, to_other):
        return end, other_end, old
    return (end, leaf, to_end) if to_end >= to_other else (leaf, other_end, to_other)


@inline
def _set_state(tree: _Tree, node: int, state: int) -> None:
    old = tree.state[node]
    if old != _FREE:
        tree.counts[2 * old - 2, tree.piece[node]] -= 1
        tree.counts[2 * old - 1, tree.part[node]] -= 1
    if state != _FREE:
        tree.counts[2 * state - 2, tree.piece[node]] += 1
        tree.counts[2 * state - 1, tree.part[node]] += 1
    tree.state[node] = state


@inline
def _attach(graph: Graph, tree: _Tree, node: int, arc: int) -> None:
    tree.parent[node] = parent = graph.head[arc]
    tree.depth[node] = tree.depth[parent] + 1
    tree.arrival[node] = tree.arrival[parent] + graph.delay[arc]
    _set_state(tree, node, _IN_TREE)


@hot
def _new_links_to_tree(
    graph: Graph, tree: _Tree, is_installed: Flags, is_needed: Flags, own: int, distance: Ints, queue: Ints
) -> None:
    """By node: the fewest new links to the pieces in the tree. Leaving another needed piece is counted elsewhere."""
    first = last = len(queue) // 2
    for node in range(len(distance)):
        distance[node] = _FAR
        if tree.counts[_PIECE_IN_TREE, tree.piece[node]]:
            distance[node], queue[last] = 0, node
            last += 1
    while first < last:
        node = queue[first]
        first += 1
        for arc in range(graph.first[node], graph.first[node + 1]):
            child = graph.head[arc]
            if distance[child] > distance[node] and graph.cost[graph.twin[arc]] < np.inf:
                piece = tree.piece[child]
                if is_installed[graph.link[arc]] or (is_needed[piece] and piece != own):
                    first -= 1
                    distance[child], queue[first] = distance[node], child
                elif distance[child] > distance[node] + 1:
                    distance[child], queue[last] = distance[node] + 1, child
                    last += 1


@kernel
def furthest_in_part(graph: Graph, is_pinned: Flags, part: Ints, pinned_ends: IntTable) -> Floats:
    """By node: the largest delay over pinned links, which is that to an end of their longest path."""
    weight, furthest = np.empty(len(graph.head)), np.zeros(len(part))
    for arc in range(len(weight)):
        weight[arc] = min(graph.delay[arc], graph.delay[graph.twin[arc]]) if is_pinned[graph.link[arc]] else np.inf
    end, starts = np.arange(len(part)), np.empty(len(pinned_ends), np.int64)
    for _ in range(3):
        for i in range(len(starts)):
            starts[i] = end[part[pinned_ends[i, 0]]]
        delay = shortest_paths(graph, weight, starts, np.zeros(len(starts)))[0]
        for node in pinned_ends.reshape(-1):
            furthest[node] = max(furthest[node], delay[node])
            if delay[node] > delay[end[part[node]]]:
                end[part[node]] = node
    return furthest


@kernel
def least_change(task: Task, max_changes: int, work_limit: int) -> tuple[Ints, int, float, float, bool, int, int]:
    """The best tree that holds the pinned links and has at most `max_changes`: by changes, cost and then ties.

    Returns its links, changes, cost without the root's (infinite if there is none) and tie-break; whether the search
    is complete; how many pieces were to be joined; and the work.
    """
    graph, terminals = task.graph, task.terminals
    count, root = len(graph.first) - 1, terminals[0]
    is_installed, is_pinned = np.zeros(len(task.ends), np.bool_), np.zeros(len(task.ends), np.bool_)
    installed_ends, pinned_ends = (
        np.empty((len(task.installed), 2), np.int64),
        np.empty((len(task.pinned), 2), np.int64),
    )
    for links, flags, ends in ((task.installed, is_installed, installed_ends), (task.pinned, is_pinned, pinned_ends)):
        for i in range(len(links)):
            flags[links[i]] = True
            ends[i, 0], ends[i, 1] = task.ends[links[i], 0], task.ends[links[i], 1]
    whole, real = np.zeros((14, count), np.int64), np.zeros((3, count))
    piece, part = component_leaders(count, installed_ends), component_leaders(count, pinned_ends)
    tree = _Tree(whole[0], whole[1], whole[2], real[0], piece, part, np.zeros((4, count), np.int64))
    stack = _Stack(
        whole[3], whole[4], whole[5], whole[6], whole[7], whole[8], whole[9], np.zeros(count, np.bool_),
        whole[10], whole[11], whole[12], real[1], real[2],
    )  # fmt: skip
    bound, is_bounded = np.full(count, np.inf), False
    for i in range(len(terminals)):
        bound[terminals[i]] = task.bounds[i]
        is_bounded |= task.bounds[i] < np.inf

    # The pinned links at the root are in every tree.
    links, base, base_cost, size = np.empty(count, np.int64), whole[13], 0.0, 1
    base[0] = end = other_end = root
    _set_state(tree, root, _IN_TREE)
    for i in range(count):
        if i == size:
            break
        for arc in range(graph.first[base[i]], graph.first[base[i] + 1]):
            child = graph.head[arc]
            if is_pinned[graph.link[arc]] and tree.state[child] == _FREE:
                _attach(graph, tree, child, graph.twin[arc])
                base[size], links[size - 1] = child, graph.link[arc]
                base_cost += graph.cost[graph.twin[arc]]
                size += 1
    is_needed, waiting, waiting_count, apart, is_late = np.zeros(count, np.bool_), terminals.copy(), 0, 0, False
    tie = 0.0
    for node in terminals:
        if tree.state[node] == _FREE:
            waiting[waiting_count] = node
            waiting_count += 1
            apart += not is_needed[piece[node]] and piece[node] != piece[root]
            is_needed[piece[node]] = True
        elif task.has_source:
            tie = max(tie, tree.arrival[node])
            is_late |= tree.arrival[node] > bound[node]
        else:
            end, other_end, tie = _longest(tree, end, other_end, node)
            is_late |= tie > bound[node]
    work = 4 * count
    if is_late or not waiting_count:
        changes = len(task.installed) - size + 1
        is_valid = not is_late and changes <= max_changes and not 0 <= task.max_hops < size - 1
        tie = tie if task.max_hops < 0 else size - 1.0
        return links[: size - 1], changes, base_cost if is_valid else np.inf, tie, True, 0, work

    soonest, behind, diameter = np.zeros(count), np.zeros(count), np.inf if task.has_source else bound[root]
    if is_bounded:
        if not task.has_source and len(task.pinned) >= size:
            behind = furthest_in_part(graph, is_pinned, part, pinned_ends)
            if behind.max() > diameter:
                return links[:0], 0, np.inf, 0.0, True, apart, work
        weight, offsets = np.empty(len(graph.head)), np.empty(size)
        for arc in range(len(weight)):
            weight[arc] = np.inf if tree.state[graph.head[arc]] else graph.delay[graph.twin[arc]]
        for i in range(size):
            offsets[i] = max(_between(tree, base[i], end), _between(tree, base[i], other_end))
        soonest = shortest_paths(graph, weight, base[:size].copy(), offsets)[0]
        work += 2 * len(weight)
        # The terminal with the least time to spare goes first, so that a slow path fails early.
        for i in range(waiting_count):
            node = waiting[i]
            if soonest[node] > bound[node]:
                return links[:0], 0, np.inf, 0.0, True, apart, work
            while i and apart <= _MAX_PIECES:
                if bound[waiting[i - 1]] - soonest[waiting[i - 1]] <= bound[node] - soonest[node]:
                    break
                waiting[i], waiting[i - 1] = waiting[i - 1], node
                i -= 1
    if apart > _MAX_PIECES:
        return links[:0], 0, np.inf, 0.0, False, apart, work

    distance, queue = np.empty((apart + 1, count), np.int64), np.empty(2 * len(graph.head) + 4 * count, np.int64)
    best_size, best_changes, best_cost, best_tie = 0, max_changes, np.inf, np.inf
    work_limit += work
    allowed, top, next_allowed = -1, -1, 0
    while work < work_limit:
        position = -1  # of the terminal whose path is to begin
        added = cycles = level = 0
        cost, left, one, other = base_cost, apart, end, other_end
        if top < 0:
            if next_allowed > best_changes:
                return links[:best_size], best_changes, best_cost, best_tie, True, apart, work
            allowed, next_allowed, position = next_allowed, _FAR, 0
        else:
            node, arc = stack.node[top], stack.next_arc[top]
            work += 1
            if arc == graph.first[node + 1]:
                _set_state(tree, node, _FREE)
                top -= 1
                if stack.start[top + 1] > top >= 0:
                    for row in range(stack.start[top], top + 1):
                        _set_state(tree, stack.node[row], _ON_PATH)
                continue
            stack.next_arc[top] += 1
            head, link = graph.head[arc], graph.link[arc]
            latest = min(stack.latest[top], np.inf if is_pinned[link] else diameter - behind[node]) - graph.delay[arc]
            if tree.state[head] == _ON_PATH or graph.cost[arc] == np.inf or soonest[head] > latest:
                continue
            if not is_pinned[link] and (
                tree.counts[_PART_IN_TREE, part[node]] or tree.counts[_PART_ON_PATH, part[head]]
            ):
                continue
            added, cycles, left, level = stack.added[top], stack.cycles[top], stack.apart[top], stack.level[top]
            is_linked, in_tree = stack.is_linked[top], tree.counts[_PIECE_IN_TREE, piece[head]] > 0
            if not is_installed[link]:
                on_path = tree.counts[_PIECE_ON_PATH, piece[head]] > 0
                added += 1
                cycles += on_path or (in_tree and is_linked)
                left -= is_needed[piece[head]] and not (on_path or in_tree)
                is_linked |= in_tree
            least = added + cycles + left + ((0 if in_tree else 2) if is_linked else distance[level, head])
            if least > min(allowed, best_changes):
                next_allowed = min(next_allowed, least)
                continue
            cost, one, other = stack.cost[top] + graph.cost[arc], stack.end[top], stack.other_end[top]
            if tree.state[head] == _FREE:
                top += 1
                stack.start[top], stack.terminal[top] = stack.start[top - 1], stack.terminal[top - 1]
                stack.latest[top], stack.is_linked[top] = min(latest, bound[head]), is_linked
                node = head
            else:
                if head == root and task.root_is_leaf and (size > 1 or stack.start[top] > 0):
                    continue
                if is_bounded and max(_between(tree, head, one), _between(tree, head, other)) > latest:
                    continue
                for row in range(top, stack.start[top] - 1, -1):
                    _attach(graph, tree, stack.node[row], stack.next_arc[row] - 1)
                work += 2 * (top - stack.start[top] + 1)
                if not task.has_source:
                    one, other, _ = _longest(tree, one, other, stack.node[stack.start[top]])
                    work += tree.depth[head]
                position = stack.terminal[top]
                while position < waiting_count and tree.state[waiting[position]] == _IN_TREE:
                    position += 1
                if position == waiting_count:
                    hops = size + top
                    changes = len(task.installed) - hops + 2 * added
                    if changes <= best_changes and not 0 <= task.max_hops < hops:
                        tie = _between(tree, one, other) if task.max_hops < 0 else float(hops)
                        for terminal in terminals[: len(terminals) if task.has_source else 0]:
                            tie = max(tie, tree.arrival[terminal])
                        is_tie = cost <= best_cost * (1 + 1e-12) and tie < best_tie
                        if changes < best_changes or cost < best_cost * (1 - 1e-12) or is_tie:
                            best_size, best_changes, best_cost, best_tie = hops, changes, cost, tie
                            for row in range(top + 1):
                                links[size - 1 + row] = graph.link[stack.next_arc[row] - 1]
                    for row in range(stack.start[top], top + 1):
                        _set_state(tree, stack.node[row], _ON_PATH)
                    continue
        if position >= 0:
            node = waiting[position]
            top += 1
            stack.start[top], stack.terminal[top], stack.latest[top] = top, position, bound[node]
            stack.is_linked[top] = tree.counts[_PIECE_IN_TREE, piece[node]] > 0
            if not stack.is_linked[top]:
                left -= 1
                level += 1
                if top > 0 or allowed == 0:  # the first path's distances are the same in every round
                    _new_links_to_tree(graph, tree, is_installed, is_needed, piece[node], distance[level], queue)
                    work += len(graph.head)
        _set_state(tree, node, _ON_PATH)
        stack.node[top], stack.next_arc[top], stack.cost[top] = node, graph.first[node], cost
        stack.added[top], stack.cycles[top], stack.apart[top], stack.level[top] = added, cycles, left, level
        stack.end[top], stack.other_end[top] = one, other
    return links[:best_size], best_changes, best_cost, best_tie, False, apart, work
