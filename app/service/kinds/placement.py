"""The kind `placement`, which has a route of its own as its answer is no tree."""

from typing import Annotated

from pydantic import Field

from app.model.placement import Objective, Placement
from app.model.placement_result import PlacementResult
from app.model.topology import LARGEST_VALUE, NodeId
from app.model.wording import MAX_LISTED, counted, listing, quote
from app.service.errors import RequestError
from app.service.kinds.examples import CHEAPEST_TREE, Examples, optimal_answer
from app.service.kinds.kind import Kind
from app.service.network.weighting import WeightedTopology
from app.service.request.fields import Bound, NetworkRequest, Node
from app.service.request.terminals import LOOSEST_BOUND, find_node, find_nodes, require_delays
from app.service.result.placement import STOPPED_PLACEMENT, write_placement

# The solvers hold the delay of every pair of switch and candidate, which takes up to 50 bytes with its copies.
MAX_PAIRS = 16_000_000

Count = Annotated[int, Field(ge=1, lt=2**31)]
Nodes = Annotated[list[Node], Field(min_length=1)]


class PlacementRequest(NetworkRequest):
    """Where controllers should stand, which switches each one serves, and the tree that joins them."""

    method: str = Field("auto", description="`auto` responds synchronously. `exact` runs as a job.")
    objective: Objective = Field(
        "mean-delay",
        description="What to minimise: the mean or the worst delay from a switch to its primary controller, the number "
        "of sites, or the cost of the tree that joins them.",
    )
    controllers: Count | None = Field(None, description="How many sites. Required, except for `count`.")
    switches: Nodes | None = Field(None, description="The nodes that need a controller. The default is every node.")
    candidates: Nodes | None = Field(None, description="Where a controller may stand. The default is every node.")
    fixed: list[Node] | None = Field(None, description="Sites that exist already. They count towards `controllers`.")
    max_switch_delay: Bound | None = Field(
        None, description="The largest delay from a switch to each of its controllers, along the fastest path."
    )
    max_controller_delay: Bound | None = Field(
        None, description="The largest delay between two controllers, along their tree."
    )
    redundancy: Count = Field(1, description="How many controllers each switch has. The first is its primary.")
    demands: dict[str, Annotated[float, Field(ge=0, le=LARGEST_VALUE)]] | None = Field(
        None, description="By switch, and 1 where absent. They weight the mean, and use up `capacity`."
    )
    capacity: Bound | None = Field(None, description="The most demand for which a site is the primary.")


def _build_problem(request: PlacementRequest, weighted: WeightedTopology, warnings: list[str]) -> Placement:
    topology = weighted.topology
    every_node = tuple(range(topology.node_count))
    if not every_node:
        raise RequestError.at(("topology",), "The topology has no nodes: add links.")
    fixed = find_nodes(topology, "fixed", request.fixed or [], warnings)
    switches = candidates = every_node
    if request.switches is not None:
        switches = find_nodes(topology, "switches", request.switches, warnings)
    if request.candidates is not None:
        candidates = tuple(sorted({*fixed, *find_nodes(topology, "candidates", request.candidates, warnings)}))
    _check_counts(request, len(candidates), len(fixed))
    _check_size(request, len(switches), len(candidates), topology.node_count)
    _check_exclusions(request, weighted, {"switches": switches if request.switches else (), "fixed": fixed})
    require_delays(weighted, "controllers" if request.controllers else "objective")
    demands = _read_demands(request, weighted, set(switches))
    if request.switches is None:
        switches = _usable(weighted, switches, "need no controller", warnings)
    if not any(demands.get(switch, 1.0) for switch in switches):
        field = "demands" if switches else "switches"
        detail = (
            "Every demand is 0, so there is no mean delay. Give a switch some demand, or drop demands."
            if switches
            else "Every node is down or ruled out, so no switch needs a controller. Leave at least one that does."
        )
        raise RequestError.at((field,), detail)
    said = [] if request.candidates is None and request.switches is None else warnings
    return Placement(
        weighted.network,
        request.objective,
        request.controllers,
        switches,
        _usable(weighted, candidates, "are no candidates", said),
        tuple(demands.get(switch, 1.0) for switch in switches),
        fixed,
        _finite(request.max_switch_delay),
        _finite(request.max_controller_delay),
        request.redundancy,
        request.capacity,
    )


def _finite(bound: float | None) -> float | None:
    return None if bound is None else min(bound, LOOSEST_BOUND)


def _check_counts(request: PlacementRequest, candidates: int, fixed: int) -> None:
    controllers, redundancy = request.controllers, request.redundancy
    if request.objective == "count" and controllers is not None:
        detail = "The objective 'count' finds the number of controllers. Drop controllers, or choose another objective."
        raise RequestError.at(("controllers",), detail)
    if request.objective != "count" and controllers is None:
        detail = 'controllers is missing. Say how many to place, or find the fewest with objective: "count".'
        raise RequestError.at(("controllers",), detail)
    for field, wanted in (("controllers", controllers or 0), ("redundancy", redundancy)):
        if wanted > candidates:
            cause = f"{field} is {wanted}, with only {counted(candidates, 'candidate')}"
            raise RequestError.at((field,), f"{cause}, and a site holds one controller. Lower it, or add candidates.")
    if controllers is not None and fixed > controllers:
        detail = f"fixed names {fixed} sites, which count towards controllers. Raise that to {fixed} or more."
        raise RequestError.at(("fixed",), detail)
    if controllers is not None and redundancy > controllers:
        detail = f"A redundancy of {redundancy} needs as many sites. Lower it, or raise controllers from {controllers}."
        raise RequestError.at(("redundancy",), detail)


def _check_size(request: PlacementRequest, switches: int, candidates: int, nodes: int) -> None:
    # The centre of the controllers' tree may lie anywhere, so that bound needs the delays to all nodes.
    rows, name = (switches, "switches") if request.max_controller_delay is None else (nodes, "nodes")
    if rows * candidates <= MAX_PAIRS:
        return
    cause = f"{rows:,} {name} times {candidates:,} candidates is past the limit of {MAX_PAIRS:,} pairs."
    other = "fewer switches" if name == "switches" else "drop max_controller_delay, for which every node counts"
    raise RequestError.at(("candidates",), f"{cause} List at most {MAX_PAIRS // rows:,} candidates, or {other}.")


def _check_exclusions(request: PlacementRequest, weighted: WeightedTopology, named: dict[str, tuple[int, ...]]) -> None:
    members = {node: field for field, nodes in named.items() for node in nodes}
    for index, reference in enumerate(request.exclude_nodes or ()):
        path = ("exclude_nodes", index)
        if (node := find_node(weighted.topology, reference, path)) in members:
            name = weighted.topology.describe_node(node)
            raise RequestError.at(path, f"{name} is in {members[node]}, and in exclude_nodes too. Drop it from one.")


def _read_demands(request: PlacementRequest, weighted: WeightedTopology, switches: set[int]) -> dict[int, float]:
    topology, demands = weighted.topology, {}
    keys: dict[int, NodeId] = {}
    for key, demand in (request.demands or {}).items():
        path = ("demands", key)
        node = find_node(topology, key, path)
        if node not in switches:
            detail = f"{topology.describe_node(node)} has a demand, and is not in switches. Add it, or drop its demand."
            raise RequestError.at(path, detail)
        if node in keys:
            raise RequestError.at(path, f"{quote(keys[node])} and {quote(key)} in demands are one node. Keep one.")
        keys[node], demands[node] = key, demand
    return demands


def _usable(weighted: WeightedTopology, nodes: tuple[int, ...], meaning: str, warnings: list[str]) -> tuple[int, ...]:
    if not weighted.excluded_nodes:
        return nodes
    if unusable := [node for node in nodes if weighted.why_excluded(node)]:
        names = listing([weighted.topology.describe_node(node) for node in unusable[:MAX_LISTED]], len(unusable))
        warnings.append(f"Nodes that are down or ruled out {meaning}: {names}.")
    return tuple(sorted(set(nodes).difference(unusable)))


_OWN_SITES = [{"switch": site, "controllers": [site], "delay": 0} for site in "ab"]

KIND = Kind(
    request=PlacementRequest,
    result=PlacementResult,
    build_problem=_build_problem,
    build_result=write_placement,
    when_stopped=STOPPED_PLACEMENT,
    title="Controller placement",
    summary="Place controllers",
    examples=Examples(
        inline={"controllers": 2, "switches": ["a", "b"]},
        built_in={"controllers": 4, "max_switch_delay": 1.6, "max_controller_delay": 3},
        answer=optimal_answer(
            0,
            minimised="mean-delay",
            value=0,
            sites=["a", "b"],
            mean_delay=0,
            worst_delay=0,
            tree=CHEAPEST_TREE,
            assignment=_OWN_SITES,
        ),
    ),
)
