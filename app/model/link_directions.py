"""Builds and takes apart the fields of a `Topology` that hold what differs between a link's two directions."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from app.model.arrays import Flags, Floats, Ints
from app.model.columns import Differences, compact, compact_labels, held, pack, take
from app.model.topology import Topology

DIRECTIONS = ("forward", "backward")


def worse_of(name: str) -> np.ufunc:
    """Gives the worse of two values of this attribute, or the only one."""
    return np.fmin if name == "capacity" else np.fmax


def differing(one: Floats, other: Floats) -> Ints:
    return np.flatnonzero((one != other) & ~(np.isnan(one) & np.isnan(other)))


def both_ways(topology: Topology, name: str) -> tuple[Floats, Floats]:
    """New columns of an attribute, forward and backward. They are all NaN if no link has it."""
    if (both := topology.directed_numbers.get(name)) is not None:
        return both[0].copy(), both[1].copy()
    column = topology.numbers[name] if name in topology.numbers else np.full(topology.link_count, np.nan)
    return column.copy(), column.copy()


def with_numbers(topology: Topology, name: str, forward: Floats, backward: Floats) -> Topology:
    """With this attribute set on every link, in each direction."""
    numbers, directed = held(topology.numbers), held(topology.directed_numbers)
    numbers[name] = compact(worse_of(name)(forward, backward))
    directed.pop(name, None)
    if len(rows := differing(forward, backward)):
        directed[name] = Differences(numbers[name], rows, forward[rows], backward[rows])
    return replace(topology, numbers=pack(numbers), directed_numbers=pack(directed))


def with_states(topology: Topology, forward: Flags, backward: Flags) -> Topology:
    """With these links up, in each direction."""
    both = None if np.array_equal(forward, backward) else (forward, backward)
    return replace(topology, up=forward & backward, directed_up=both)


def differences(topology: Topology) -> Iterator[tuple[str, Differences]]:
    for name, both in held(topology.directed_numbers).items():
        if isinstance(both, Differences):
            yield name, both
        else:
            rows = differing(*both)
            yield name, Differences(topology.numbers[name], rows, both[0][rows], both[1][rows])


def take_links(topology: Topology, links: Ints) -> Topology:
    """With only these links, in this order."""
    rows = links.tolist()
    taken = replace(
        topology,
        ends=topology.ends[links],
        numbers=take(topology.numbers, links),
        labels=pack({key: compact_labels([column[row] for row in rows]) for key, column in topology.labels.items()}),
        directed_numbers={},
    )
    for name, (forward, backward) in topology.directed_numbers.items():
        taken = with_numbers(taken, name, forward[links], backward[links])
    return with_states(taken, topology.up_towards(False)[links], topology.up_towards(True)[links])
