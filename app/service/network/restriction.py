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


def restrict(whole: WeightedTopology, metrics: Metrics, constraints: Constraints) -> WeightedTopology:
    """`whole` was weighed by `metrics`, with no value needed. Raises `RequestError` if a usable link lacks one."""
    topology, origins = whole.topology, whole.origins
    barred, warnings = _named(whole, constraints), list(whole.warnings)
    if constraints.bandwidth is not None:
        needed = _spared(len(origins), barred.values())
        values = LinkValues(topology, origins, Metrics(bandwidth=constraints.bandwidth), needed)
        barred["bandwidth"] = values.is_full()
        warnings += [warning for warning in values.warnings if warning not in warnings]
    barred = {field: links for field, links in barred.items() if links.any()}
    usable = _spared(len(origins), barred.values())
    if whole.lacking is not None and (whole.lacking & usable).any():
        weigh(topology, metrics, needed=_marked(topology.link_count, origins[usable]))  # words the refusal
    warnings += [f"Left out {ruled_out(field, links)}." for field, links in barred.items()]
    network = without(whole.network, barred.values())
    return WeightedTopology(
        topology, network, origins[usable], whole.delay_is_known, tuple(warnings), whole=whole.network, barred=barred
    )


def without(network: Network, barred: Iterable[Flags]) -> Network:
    usable = _spared(network.link_count, barred)
    if usable.all():
        return network
    return Network(network.node_count, network.ends[usable], network.cost[usable], network.delay[usable])


def ruled_out(field: str, links: Flags) -> str:
    return f"{counted(int(np.count_nonzero(links)), 'link')} that {field} rules out"


def _named(whole: WeightedTopology, constraints: Constraints) -> dict[str, Flags]:
    """What the constraints that go by names rule out."""
    topology, barred = whole.topology, {}
    if constraints.nodes:
        at_ends = _marked(topology.node_count, list(constraints.nodes))[whole.network.ends]
        barred["exclude_nodes"] = at_ends[:, 0] | at_ends[:, 1]
    if constraints.links:
        barred["exclude_links"] = _marked(topology.link_count, list(constraints.links))[whole.origins]
    if constraints.include_any or constraints.include_all or constraints.exclude_any:
        unfit = _tagged(topology, constraints.exclude_any)
        if constraints.include_any:
            unfit |= ~_tagged(topology, constraints.include_any)
        for tag in constraints.include_all:
            unfit |= ~_tagged(topology, [tag])
        barred["affinity"] = unfit[whole.origins]
    return barred


def _tagged(topology: Topology, any_of: Iterable[str]) -> Flags:
    tagged = np.zeros(topology.link_count, np.bool_)
    for tag in any_of:
        tagged[topology.links_by_tag.get(tag, [])] = True
    return tagged


def _marked(count: int, positions: Ints | list[int]) -> Flags:
    flags = np.zeros(count, np.bool_)
    flags[positions] = True
    return flags


def _spared(count: int, barred: Iterable[Flags]) -> Flags:
    return ~reduce(np.logical_or, barred, np.zeros(count, np.bool_))
