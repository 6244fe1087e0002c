"""Dividing a relaxation in two, so that every tree is in one half and the fractional solution in neither."""

import numpy as np

from app.model.arrays import Flags, Floats, Ints
from app.solvers.kernels.core.paths import paths_from
from app.solvers.relaxation import Relaxation

_FRACTIONAL = 1e-3

# A relaxation, and where each of its passages is in the divided one.
Half = tuple[Relaxation, Ints]


def divide(relaxation: Relaxation, values: Floats) -> list[Half]:
    """Empty if no choice is left: then the passages are one tree's."""
    return (
        _by_middle(relaxation, np.where(values > _FRACTIONAL, values, 0.0))
        or _by_node(relaxation, values)
        or _by_parent(relaxation, values)
        or _by_middle(relaxation, np.ones(len(relaxation)))
    )


def _either(relaxation: Relaxation, choices: Flags, first_half: Flags) -> list[Half]:
    """A tree takes at most one of `choices`: from the first half of them, or from the rest."""
    return [relaxation.restricted(keep) for keep in (~(choices & first_half), ~(choices & ~first_half))]


def _by_middle(relaxation: Relaxation, values: Floats) -> list[Half]:
    """The middle passages near one end of those in use, or the others. Empty unless two are in use."""
    graph, passages = relaxation.instance.graph, relaxation.passages
    middles = np.flatnonzero(passages.is_middle)
    mass, arcs = values[middles], passages.arc[middles]
    used = np.flatnonzero(mass)
    if len(used) < 2:
        return []
    tails, heads, delay = relaxation.tails[middles], graph.head[arcs], graph.delay[arcs]
    offset = np.clip(-passages.opens[middles], 0, delay)
    position = np.ones(len(middles))
    for _ in range(2):  # from the likeliest middle to an outlying one, and from there across the rest
        distance = paths_from(graph, graph.delay, int(tails[(position * np.sqrt(mass)).argmax()]))[0]
        position = np.minimum(distance[tails] + offset, distance[heads] + delay - offset)
    order = np.argsort(position, kind="stable")
    places = np.flatnonzero(mass[order])
    last = np.abs(np.cumsum(mass[order])[places[:-1]] - mass.sum() / 2).argmin()
    near = np.zeros(len(relaxation), np.bool_)
    near[middles[order[: (places[last] + places[last + 1] + 1) // 2]]] = True
    return _either(relaxation, passages.is_middle, near)


def _by_node(relaxation: Relaxation, values: Floats) -> list[Half]:
    """Without a node that is half in use, or with it as a terminal."""
    instance, passages = relaxation.instance, relaxation.passages
    group, heads = instance.group, instance.graph.head[passages.arc]
    use = np.bincount(relaxation.tails, values, instance.node_count)
    use += np.bincount(heads, values * passages.is_middle, instance.node_count)
    doubt = np.where(group.is_terminal, 0.0, np.minimum(use, 1 - use))
    if doubt.max() < _FRACTIONAL:
        return []
    node = int((doubt * (_FRACTIONAL + np.bincount(heads, values, instance.node_count))).argmax())
    without = (relaxation.tails != node) & (heads != node)
    # The most lenient allowance, which asks nothing that the terminals below the node do not.
    terminals = np.append(group.terminals, node)
    required = instance.regrouped(terminals, np.append(instance.allowances, instance.allowances.max()))
    with_node = Relaxation(required, passages, relaxation.root, relaxation.toll)
    return [relaxation.restricted(without), (with_node, np.arange(len(relaxation)))]


def _by_parent(relaxation: Relaxation, values: Floats) -> list[Half]:
    """A node's likeliest arc to a parent, or its others."""
    instance, passages = relaxation.instance, relaxation.passages
    ordinary = ~passages.is_middle
    arcs, index = np.unique(passages.arc[ordinary], return_inverse=True)
    mass, tails = np.bincount(index, values[ordinary], len(arcs)), instance.graph.head[instance.graph.twin[arcs]]
    has_choice = np.bincount(tails, minlength=instance.node_count)[tails] > 1
    if not has_choice.any():
        return []
    others = np.bincount(tails, mass, instance.node_count)[tails] - mass
    best = np.where(has_choice, np.minimum(mass, others) + _FRACTIONAL * mass, -1.0).argmax()
    return _either(relaxation, ordinary & (relaxation.tails == tails[best]), passages.arc == arcs[best])
