"""What the kinds share on the way from a request's names and bounds to a problem in numbered nodes."""

import itertools

from app.model.topology import NodeId, Topology
from app.model.wording import MAX_LISTED, listing, quote, suggestion
from app.readers.errors import FieldPath
from app.service.errors import RequestError
from app.service.network.weighting import WeightedTopology

# No path is this slow, so a larger bound means the same; cut to this, a bound is safe to add and multiply.
LOOSEST_BOUND = 1e30


def require_delays(weighted: WeightedTopology, field: str) -> None:
    if not weighted.delay_is_known:
        detail = (
            f"{field} needs delays, and the topology has no delay, cost, length or coordinates. "
            'Add them, or count links with delay_metric: "hops".'
        )
        raise RequestError.at((field,), detail)


def find_terminals(topology: Topology, references: list[NodeId] | None, warnings: list[str]) -> tuple[int, ...]:
    if references is not None:
        return find_nodes(topology, "terminals", references, warnings)
    if not topology.terminals:
        detail = "terminals is missing, and the topology has none of its own. List the nodes to join."
        raise RequestError.at(("terminals",), detail)
    warnings.append(f"The request names no terminals, so the topology's own {len(topology.terminals)} serve.")
    return tuple(sorted(topology.terminals))


def find_source(topology: Topology, reference: NodeId | None, warnings: list[str]) -> int:
    if reference is not None:
        return find_node(topology, reference, ("source",))
    if topology.root is None:
        detail = "The field 'source' is missing, and the topology has no root of its own. Name the sender."
        raise RequestError.at(("source",), detail)
    warnings.append(
        f"The request names no source, so the topology's root {topology.describe_node(topology.root)} serves."
    )
    return topology.root


def find_destinations(
    topology: Topology, references: list[NodeId] | None, source: int, warnings: list[str]
) -> tuple[int, ...]:
    """The source is among them only if the request lists it."""
    if references is not None:
        return find_nodes(topology, "destinations", references, warnings)
    if not (own := sorted(set(topology.terminals) - {source})):
        detail = "The field 'destinations' is missing, and the topology has no terminals to serve. List the receivers."
        raise RequestError.at(("destinations",), detail)
    warnings.append(f"The request names no destinations, so the topology's own {len(own)} serve.")
    return tuple(own)


def find_nodes(topology: Topology, field: str, references: list[NodeId], warnings: list[str]) -> tuple[int, ...]:
    """Sorted, so that their order in the request cannot change the tree."""
    try:
        nodes = set(map(topology.position_by_id.__getitem__, map(str, references)))
    except KeyError:
        nodes = {find_node(topology, reference, (field, index)) for index, reference in enumerate(references)}
    if len(nodes) < len(references):
        warnings.append(f"A node listed more than once in {field} counts once.")
    return tuple(sorted(nodes))


def find_node(topology: Topology, reference: NodeId, path: FieldPath) -> int:
    found = topology.find(reference)
    if len(found) == 1:
        return found[0]
    if found:
        ids = listing([quote(topology.node_ids[node]) for node in found[:MAX_LISTED]], len(found))
        raise RequestError.at(path, f"{quote(reference)} is the name of the nodes {ids}. Give one of these ids.")
    examples = listing([topology.describe_node(node) for node in range(min(3, topology.node_count))])
    hint = f"Give a node's id or name, such as {examples}." if examples else "The topology has no nodes: add links."
    hint = suggestion(str(reference), itertools.chain(topology.positions_by_name, topology.position_by_id), hint)
    raise RequestError.at(path, f"Unknown node {quote(reference)} in {path[0]}. {hint}")
