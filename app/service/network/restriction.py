"""Takes what is down, and what constraints rule out, from a canonical network. What is left needs no sorting."""

from collections.abc import Collection, Iterable
from functools import reduce

import numpy as np

from app.model.arrays import Flags, Ints
from app.model.network import Network
from app.model.topology import Topology
from app.model.wording import counted
from app.service.network.link_metrics import LinkValues, Metrics
from app.service.network.weighting import WeightedTopology, both_directions, network_of, up_by_direction, weigh
from app.service.request.constraints import Constraints

# The causes that are the topology's own. Any other is a field of the request.
DOWN_NODES = "down nodes"
ONE_WAY = "one-way links"


def restrict(unrestricted: WeightedTopology, metrics: Metrics, constraints: Constraints) -> WeightedTopology:
    """`unrestricted` has `metrics`, with no value needed. Raises `RequestError` if a usable link lacks one."""
    topology, origins, warnings = unrestricted.topology, unrestricted.origins, list(unrestricted.warnings)
    nodes = _excluded_nodes(topology, constraints)
    excluded = {cause: np.logical_or(*marked[unrestricted.network.ends.T]) for cause, marked in nodes.items()}
    if topology.directed_up is not None:
        excluded[ONE_WAY] = ~(up_by_direction(topology, origins) if metrics.directed else topology.up[origins])
    for field, links in _named(unrestricted, constraints).items():
        excluded[field] = excluded[field] | links if field in excluded else links
    if constraints.bandwidth is not None:
        needed = remaining(len(origins), excluded.values())
        excluded["bandwidth"], assumed = _full(unrestricted, constraints.bandwidth, metrics, needed)
        warnings += [warning for warning in assumed if warning not in warnings]
    excluded = {cause: links for cause, links in excluded.items() if links.any()}
    usable = remaining(len(origins), excluded.values())
    if unrestricted.missing is not None and (unrestricted.missing & usable).any():
        weigh(topology, metrics, needed=_marked(topology.link_count, origins[usable]))  # words the refusal
    for cause, links in excluded.items():
        if not (cause == ONE_WAY and metrics.directed):
            warnings.append(f"Left out {ruled_out(cause, links)}.")
    return WeightedTopology(
        topology,
        without(unrestricted.network, excluded.values()),
        origins[usable],
        unrestricted.delay_is_known,
        tuple(warnings),
        unrestricted=unrestricted.network,
        excluded=excluded,
        excluded_nodes=nodes,
        unrestricted_origins=origins,
    )


def without(network: Network, excluded: Collection[Flags]) -> Network:
    """Each of `excluded` marks whole links, or has a row for each direction."""
    usable = remaining(network.link_count, excluded)
    by_direction = [links for links in excluded if links.ndim == 2]
    if usable.all() and not by_direction:
        return network
    columns = [network.cost, network.delay]
    if network.backward_cost is not None and network.backward_delay is not None:
        columns += [network.backward_cost, network.backward_delay]
    if by_direction:
        forward, backward = reduce(np.logical_or, by_direction)
        columns = [
            *(np.where(forward, np.inf, column) for column in columns[:2]),
            *(np.where(backward, np.inf, column) for column in columns[-2:]),
        ]
    columns = [column[usable] for column in columns]
    return network_of(network.node_count, network.ends[usable], columns, network.node_cost, network.transit)


def ruled_out(cause: str, links: Flags) -> str:
    directions = np.broadcast_to(links, (2, links.shape[-1])).sum(axis=0)
    count, halved = counted(int(np.count_nonzero(directions)), "link"), np.count_nonzero(directions == 1)
    if cause == DOWN_NODES:
        return f"{count} with an end that is down"
    if cause == ONE_WAY:
        return f"{count} with a direction that is down"
    return f"{count} that {cause} rules out{f' ({halved} in one direction only)' if halved else ''}"


def _full(unrestricted: WeightedTopology, bandwidth: float, metrics: Metrics, needed: Flags) -> tuple[Flags, list[str]]:
    """Where the bandwidth is not free, and what that assumed."""
    topology, origins = unrestricted.topology, unrestricted.origins
    links, backward = both_directions(topology, origins) if metrics.directed else (origins, None)
    asked = Metrics(bandwidth=bandwidth, carried=metrics.carried)
    values = LinkValues(topology, links, asked, np.resize(needed, len(links)), backward)
    full = values.is_full()
    return full.reshape(2, -1) if metrics.directed else full, values.warnings


def _excluded_nodes(topology: Topology, constraints: Constraints) -> dict[str, Flags]:
    excluded = {} if topology.node_up is None else {DOWN_NODES: ~topology.node_up}
    for field, nodes in (("exclude_nodes", constraints.nodes), ("exclude_srlgs", constraints.risky_nodes)):
        if nodes:
            excluded[field] = _marked(topology.node_count, list(nodes))
    return excluded


def _named(unrestricted: WeightedTopology, constraints: Constraints) -> dict[str, Flags]:
    """The links that the constraints rule out by name, risk or tag."""
    topology, excluded = unrestricted.topology, {}
    for field, links in (("exclude_links", constraints.links), ("exclude_srlgs", constraints.risky_links)):
        if links:
            excluded[field] = _marked(topology.link_count, list(links))[unrestricted.origins]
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


def remaining(count: int, excluded: Iterable[Flags]) -> Flags:
    """The links that have a direction left."""
    marked = reduce(np.logical_or, excluded, np.zeros(count, np.bool_))
    return ~(marked if marked.ndim == 1 else marked[0] & marked[1])
