"""The capacity that a batch's entries share."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from app.model.arrays import FloatTable
from app.model.kept_links import kept_pair, kept_parts
from app.model.link_directions import both_ways, with_numbers
from app.model.packing import Demand
from app.model.problems import Protected
from app.model.topology import Topology
from app.service.network.lookup import NamedTopology
from app.service.network.restriction import restrict

# Finite, so that the `load` metric can compute with it.
_UNLIMITED = 1e300
# So that a load of 0.1 and a bandwidth of 0.2 fit a capacity of 0.3.
_CAPACITY_MARGIN = 1 + 2e-12
_MAX_RESTRICTIONS = 256


def with_unlimited_links(topology: Topology) -> NamedTopology:
    """Where a link has no capacity it is unlimited, and where it has no load that is 0."""
    for name, default in (("capacity", _UNLIMITED), ("load", 0.0)):
        forward, backward = both_ways(topology, name)
        if name == "capacity":  # one direction's is the best guess for the other
            forward, backward = (np.where(np.isnan(a), b, a) for a, b in ((forward, backward), (backward, forward)))
        filled = (np.nan_to_num(column, nan=default) for column in (forward, backward))
        topology = with_numbers(topology, name, *filled)
    optional = tuple(name for name in topology.optional_numbers if name not in ("capacity", "load"))
    named = NamedTopology(replace(topology, optional_numbers=optional))
    named.restrict = lru_cache(maxsize=_MAX_RESTRICTIONS)(restrict)  # entries that are alike share one network
    return named


def unlimited_links(topology: Topology) -> int:
    return int(np.count_nonzero(both_ways(topology, "capacity")[0] >= _UNLIMITED))


def free_capacity(topology: Topology, demands: Sequence[Demand]) -> FloatTable:
    """As `Packing` takes it, for a topology that came from `with_unlimited_links`.

    An installed stream is part of its kept links' load, so that much of the load is there to be shared again. On a link
    that is overloaded, the installed streams still fit, unless they alone exceed its capacity.
    """
    is_turned = (topology.ends[:, 0] > topology.ends[:, 1])[:, None]
    tables = (np.column_stack(both_ways(topology, name)) for name in ("capacity", "load"))
    capacity, load = (np.where(is_turned, table[:, ::-1], table) for table in tables)
    capacity = np.where(capacity >= _UNLIMITED, np.inf, capacity * _CAPACITY_MARGIN)
    installed = np.zeros_like(load)
    for demand in demands:
        for link, direction in _kept_arcs(demand) if demand.problem.kept else ():
            installed[demand.origins[link], direction] += demand.bandwidth
    others = np.maximum(load - installed, 0)
    free: FloatTable = np.maximum(capacity - others, np.minimum(installed * _CAPACITY_MARGIN, capacity))
    return free


def _kept_arcs(demand: Demand) -> Iterator[tuple[int, int]]:
    problem = demand.problem
    if problem.source is None:
        yield from ((link, direction) for link in problem.kept for direction in (0, 1))
        return
    for part in kept_pair(problem) if isinstance(problem, Protected) else kept_parts(problem):
        for parent, link in part.above.values():
            yield link, int(problem.network.ends[link, 0] != parent)
