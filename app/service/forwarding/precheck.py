"""Refuses, before any solving, a request whose rules are sure to fail."""

from collections.abc import Iterator

import numpy as np

from app.model.problems import Problem
from app.model.result import LinkEnds
from app.model.wording import quote
from app.service.errors import RequestError
from app.service.forwarding.plan import (
    ACCESS_PORTS,
    ENDS,
    Plan,
    describe_link,
    port_at,
    read_plan,
    require_access_ports,
    required_port,
    senders,
)
from app.service.network.weighting import WeightedTopology
from app.service.request.fields import TreeRequest
from app.service.result.trees import write_link_ends


def checked_plan(
    request: TreeRequest, weighted: WeightedTopology, problem: Problem, is_job: bool, warnings: list[str]
) -> Plan | None:
    """None if the request asks for no rules. Raises `RequestError`."""
    if request.forwarding is None:
        return None
    plan = read_plan(request.forwarding, weighted.topology, problem, warnings)
    _check_members(plan, weighted, problem, request.allow_partial)
    _check_access_ports_are_free(plan, weighted, problem)
    # Any other method soon has a tree, and can name the very link that it needs.
    if is_job and not request.allow_partial:
        _check_some_tree_has_ports(plan, weighted, problem)
    elif is_job and len(problem.terminals) > 1:
        _check_some_link_has_ports(plan, weighted, problem)
    return plan


def _members(problem: Problem) -> tuple[int, ...]:
    return tuple(dict.fromkeys((*senders(problem), *problem.terminals)))


def _check_members(plan: Plan, weighted: WeightedTopology, problem: Problem, allow_partial: bool) -> None:
    """With `allow_partial`, only a source is sure to be in the tree."""
    certain = senders(problem) if allow_partial else _members(problem)
    ids = weighted.topology.node_ids
    switches = [ids[node] for node in certain if not plan.may_be_host(ids[node])]
    require_access_ports(plan, switches)
    for node in switches:
        plan.switch_name(node)


def _check_some_link_has_ports(plan: Plan, weighted: WeightedTopology, problem: Problem) -> None:
    """Whoever is served, the tree needs one of the members' links."""
    first = None
    for link, _ in _links_at_members(weighted, problem):
        if (fault := _fault_of(plan, link)) is None:
            return
        first = first or fault
    if first is not None:
        raise first


def _check_some_tree_has_ports(plan: Plan, weighted: WeightedTopology, problem: Problem) -> None:
    """Refuses members that are connected, but only through a link or node that can have no rules."""
    import networkx as nx  # slow to import, and only jobs need it

    root, ends = problem.terminals[0], weighted.network.ends.tolist()

    def fault_of(link: int, source: int) -> RequestError | None:
        return _fault_of(plan, write_link_ends(weighted, link, source))

    usable = nx.Graph(pair for link, pair in enumerate(ends) if fault_of(link, pair[0]) is None)
    usable.add_node(root)
    reached = dict.fromkeys([root, *(far for _, far in nx.bfs_edges(usable, root))])
    if all(node in reached for node in problem.terminals):
        return

    # Contract what was reached into the root. Each node beyond it inherits the first fault on the path to it.
    graph = nx.MultiGraph((one, other, link, {}) for link, (one, other) in enumerate(ends))
    faults: dict[int, RequestError] = {}
    for node, far, link in graph.edges(reached, keys=True):
        if far not in reached and far not in faults and (fault := fault_of(link, node)) is not None:
            faults[far] = fault
    graph.remove_nodes_from(reached)
    graph.add_node(root)
    graph.add_edges_from((root, far) for far in faults)
    for parent, child in nx.bfs_edges(graph, root):
        if parent != root:
            faults[child] = faults[parent]
    cut_off = [node for node in problem.terminals if node not in reached]
    if all(node in faults for node in cut_off):  # else there is no tree, which the result will say
        raise faults[cut_off[0]]


def _fault_of(plan: Plan, link: LinkEnds) -> RequestError | None:
    try:
        for end in ENDS:
            if not plan.may_be_host(link[end]):
                required_port(plan, link, end)
                plan.switch_name(link[end])
    except RequestError as fault:
        return fault.with_traceback(None)
    return None


def _check_access_ports_are_free(plan: Plan, weighted: WeightedTopology, problem: Problem) -> None:
    """A link's port may be an access port only if the link leads to a dead end that is no member, such as a host."""
    degree, members = np.bincount(weighted.network.ends.ravel()), set(_members(problem))
    for written, far in _links_at_members(weighted, problem):
        port = port_at(written, "source")
        if port in plan.access_ports.get(written["source"], ()) and (degree[far] > 1 or far in members):
            detail = (
                f"The access port {quote(port)} of {quote(written['source'])} is the port of the link "
                f"{describe_link(written)}. Give the port where the hosts attach, or put that link in exclude_links."
            )
            raise RequestError.at(ACCESS_PORTS, detail)


def _links_at_members(weighted: WeightedTopology, problem: Problem) -> Iterator[tuple[LinkEnds, int]]:
    """Each pointing away from its member, with the node that it leads to."""
    ends = weighted.network.ends
    for link, side in np.argwhere(np.isin(ends, _members(problem))).tolist():
        yield write_link_ends(weighted, link, int(ends[link, side])), int(ends[link, 1 - side])
