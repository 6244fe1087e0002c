"""Branching rules: on the position of the centre, then on a Steiner node, then on a node's parent arc.

Each splits a relaxation into two children, so that every tree is in one child and a fractional solution, if there is
one, in neither.
"""

import numpy as np

from app.model.arrays import Flags, Floats, Ints
from app.solvers.kernels.core.paths import paths_from
from app.solvers.relaxation import LayeredRelaxation

_FRACTIONAL = 1e-3

# A relaxation, and where each of its windowed arcs is in the parent.
Child = tuple[LayeredRelaxation, Ints]


def branch(relaxation: LayeredRelaxation, values: Floats) -> list[Child]:
    """Empty if no choice is left: then the windowed arcs are one tree's."""
    return (
        _on_centre(relaxation, np.where(values > _FRACTIONAL, values, 0.0))
        or _on_node(relaxation, values)
        or _on_parent_arc(relaxation, values)
        or _on_centre(relaxation, np.ones(len(relaxation)))
    )


def _partition(relaxation: LayeredRelaxation, choices: Flags, first_set: Flags) -> list[Child]:
    """A tree takes at most one of `choices`: one in `first_set`, or one of the rest."""
    return [relaxation.restricted(keep) for keep in (~(choices & first_set), ~(choices & ~first_set))]


def _on_centre(relaxation: LayeredRelaxation, values: Floats) -> list[Child]:
    """The centre arcs near one end of those in use, or the others. Empty unless two are in use."""
    graph, windows = relaxation.instance.graph, relaxation.windows
    centre_arcs = np.flatnonzero(windows.is_centre)
    flow, arcs = values[centre_arcs], windows.arc[centre_arcs]
    used = np.flatnonzero(flow)
    if len(used) < 2:
        return []
    tails, heads, delay = relaxation.tails[centre_arcs], graph.head[arcs], graph.delay[arcs]
    offset = np.clip(-windows.start[centre_arcs], 0, delay)
    position = np.ones(len(centre_arcs))
    for _ in range(2):  # from the likeliest centre to an outlying one, and from there across the rest
        distance = paths_from(graph, graph.delay, int(tails[(position * np.sqrt(flow)).argmax()]))[0]
        position = np.minimum(distance[tails] + offset, distance[heads] + delay - offset)
    order = np.argsort(position, kind="stable")
    places = np.flatnonzero(flow[order])
    last = np.abs(np.cumsum(flow[order])[places[:-1]] - flow.sum() / 2).argmin()
    near = np.zeros(len(relaxation), np.bool_)
    near[centre_arcs[order[: (places[last] + places[last + 1] + 1) // 2]]] = True
    return _partition(relaxation, windows.is_centre, near)


def _on_node(relaxation: LayeredRelaxation, values: Floats) -> list[Child]:
    """Without a node whose usage is fractional, or with it as a terminal."""
    instance, windows = relaxation.instance, relaxation.windows
    terminals, heads = instance.terminals, instance.graph.head[windows.arc]
    usage = np.bincount(relaxation.tails, values, instance.node_count)
    usage += np.bincount(heads, values * windows.is_centre, instance.node_count)
    fractionality = np.where(terminals.is_terminal, 0.0, np.minimum(usage, 1 - usage))
    if fractionality.max() < _FRACTIONAL:
        return []
    node = int((fractionality * (_FRACTIONAL + np.bincount(heads, values, instance.node_count))).argmax())
    without = (relaxation.tails != node) & (heads != node)
    # The most lenient delay budget, which asks nothing that the terminals below the node do not.
    terminal_nodes = np.append(terminals.nodes, node)
    required = instance.with_terminals(terminal_nodes, np.append(instance.delay_budgets, instance.delay_budgets.max()))
    with_node = LayeredRelaxation(required, windows, relaxation.root, relaxation.big_m)
    return [relaxation.restricted(without), (with_node, np.arange(len(relaxation)))]


def _on_parent_arc(relaxation: LayeredRelaxation, values: Floats) -> list[Child]:
    """A node's likeliest arc to a parent, or its others."""
    instance, windows = relaxation.instance, relaxation.windows
    non_centre = ~windows.is_centre
    arcs, index = np.unique(windows.arc[non_centre], return_inverse=True)
    flow, tails = np.bincount(index, values[non_centre], len(arcs)), instance.graph.head[instance.graph.twin[arcs]]
    has_choice = np.bincount(tails, minlength=instance.node_count)[tails] > 1
    if not has_choice.any():
        return []
    others = np.bincount(tails, flow, instance.node_count)[tails] - flow
    best = np.where(has_choice, np.minimum(flow, others) + _FRACTIONAL * flow, -1.0).argmax()
    return _partition(relaxation, non_centre & (relaxation.tails == tails[best]), windows.arc == arcs[best])
