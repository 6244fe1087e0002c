"""Takes the links that constraints rule out from a canonical network. What is left needs no sorting."""

from collections.abc import Iterable
from functools import reduce

import numpy as np

from app.model.arrays import Flags, Ints
from app.model.network import Network
from app.model.topology import Topology
from app.model.wording import counted
from app.service.network.link_metrics import LinkValues, Metrics
from app.service.network.weighting import WeightedTopology, weigh
from app.service.request.constraints import Constraints


def restrict(unrestricted: WeightedTopology, metrics: Metrics, constraints: Constraints) -> WeightedTopology:
    """`unrestricted` has `metrics`, with no value needed. Raises `RequestError` if a usable link lacks one."""
    topology, origins = unrestricted.topology, unrestricted.origins
    excluded, warnings = _named(unrestricted, constraints), list(unrestricted.warnings)
    if constraints.bandwidth is not None:
        needed = _remaining(len(origins), excluded.values())
        values = LinkValues(topology, origins, Metrics(bandwidth=constraints.bandwidth), needed)
        excluded["bandwidth"] = values.is_full()
        warnings += [warning for warning in values.warnings if warning not in warnings]
    excluded = {field: links for field, links in excluded.items() if links.any()}
    usable = _remaining(len(origins), excluded.values())
    if unrestricted.missing is not None and (unrestricted.missing & usable).any():
        weigh(topology, metrics, needed=_marked(topology.link_count, origins[usable]))  # words the refusal
    warnings += [f"Left out {ruled_out(field, links)}." for field, links in excluded.items()]
    network = without(unrestricted.network, excluded.values())
    return WeightedTopology(
        topology,
        network,
        origins[usable],
        unrestricted.delay_is_known,
        tuple(warnings),
        unrestricted=unrestricted.network,
        excluded=excluded,
    )


def without(network: Network, excluded: Iterable[Flags]) -> Network:
    usable = _remaining(network.link_count, excluded)
    if usable.all():
        return network
    return Network(network.node_count, network.ends[usable], network.cost[usable], network.delay[usable])


def ruled_out(field: str, links: Flags) -> str:
    return f"{counted(int(np.count_nonzero(links)), 'link')} that {field} rules out"


def _named(unrestricted: WeightedTopology, constraints: Constraints) -> dict[str, Flags]:
    """What the constraints that go by names rule out."""
    topology, excluded = unrestricted.topology, {}
    if constraints.nodes:
        at_ends = _marked(topology.node_count, list(constraints.nodes))[unrestricted.network.ends]
        excluded["exclude_nodes"] = at_ends[:, 0] | at_ends[:, 1]
    if constraints.links:
        excluded["exclude_links"] = _marked(topology.link_count, list(constraints.links))[unrestricted.origins]
    if constraints.include_any or constraints.include_all or constraints.exclude_any:
        unfit = _tagged(topology, constraints.exclude_any)
        if constraints.include_any:
            unfit |= ~_tagged(topology, constraints.include_any)
        for tag in constraints.include_all:
            unfit |= ~_tagged(topology, [tag])
        excluded["affinity"] = unfit[unrestricted.origins]
    return excluded


def _tagged(topology: Topology, any_of: Iterable[str]) -> Flags:
    tagged = np.zeros(topology.link_count, np.bool_)
    for tag in any_of:
        tagged[topology.links_by_tag.get(tag, [])] = True
    return tagged


def _marked(count: int, positions: Ints | list[int]) -> Flags:
    flags = np.zeros(count, np.bool_)
    flags[positions] = True
    return flags


def _remaining(count: int, excluded: Iterable[Flags]) -> Flags:
    return ~reduce(np.logical_or, excluded, np.zeros(count, np.bool_))
