"""steinerd's own topology document, and networkx's node-link form, which is much the same."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from app.model.link_directions import DIRECTIONS, take_links
from app.model.topology import NodeId, Topology
from app.model.wording import counted, quote
from app.readers.errors import ReadError
from app.readers.formats.node_link_links import LINK_KEYS, LinkValues, direction_keys
from app.readers.formats.node_link_nodes import NODE_KEYS, read_node_values
from app.readers.normalise.coordinates import impute_coordinates
from app.readers.normalise.directions import pair_directions
from app.readers.normalise.nodes import Numbering, number_nodes
from app.readers.normalise.synonyms import synonyms_among
from app.readers.parsing.columns import MAX_ATTRIBUTES as MAX_ATTRIBUTES
from app.readers.parsing.columns import Table

_ENDS = ("source", "target")
_LINK_KEYS = {*LINK_KEYS, *DIRECTIONS}


def read_node_link(document: Mapping[str, Any] | list[Any], warnings: Sequence[str] = ()) -> Topology:
    """A bare list is a list of links. `warnings` go before the reader's own. Raises `ReadError`."""
    if isinstance(document, list):
        try:
            return read_node_link({"links": document}, warnings)
        except ReadError as error:
            raise ReadError(error.detail, error.path[1:]) from None
    document = {key.strip().lower(): value for key, value in document.items()}
    links, nodes = _link_table(document), _node_table(document)
    names = {row: str(name).strip() for row, name in enumerate(nodes.column("name")) if type(name) in (str, int)}
    numbering = _number_nodes(document, nodes, names, links)
    ends, declared = numbering.ends, numbering.declared.tolist()
    if numbering.node_ids[:1] == [""]:
        raise _blank_node(links, nodes)

    values = LinkValues(links)
    warnings = [*warnings, *numbering.warnings, *values.warnings]
    node_values = read_node_values(nodes, numbering, warnings)
    kept = ends[:, 0] != ends[:, 1]
    if loops := len(kept) - np.count_nonzero(kept):
        warnings.append(f"Dropped {counted(int(loops), 'link')} from a node to itself.")
    topology = Topology(
        node_ids=numbering.node_ids,
        node_names={declared[row]: name for row, name in names.items()},
        ends=ends,
        warnings=tuple(warnings),
        **values.fields(),
        **node_values,
    )
    topology = values.with_directions(topology)
    if loops:
        topology = take_links(topology, np.flatnonzero(kept))
    topology = impute_coordinates(topology)
    if document.get("terminals") is not None:
        topology = replace(topology, terminals=_terminals(topology, document["terminals"]))
    if document.get("root") is not None:
        topology = _with_root(topology, document["root"])
    if (optional := document.get("optional_numbers")) is not None:
        if type(optional) is not list or not set(map(type, optional)) <= {str}:
            detail = f"'optional_numbers' must be a list of link attributes, not {quote(optional)}."
            raise ReadError(detail, ("optional_numbers",))
        topology = replace(topology, optional_numbers=tuple(dict.fromkeys((*optional, *topology.optional_numbers))))
    if str(document.get("directed")).strip().lower() not in ("true", "1"):
        return topology
    # Unmerged, the two directions of one link would seem to protect each other.
    sides = direction_keys(links)
    whole = np.array([any(row.get(key) for key in sides) for row in links.rows], np.bool_)[kept] if sides else None
    return pair_directions(topology, keep_one_way=True, marked_directed=True, whole=whole)


def _number_nodes(document: Mapping[str, Any], nodes: Table, names: dict[int, str], links: Table) -> Numbering:
    """networkx before 2.0, like D3, gives a link's ends as positions in `nodes`."""
    sources, targets = links.ids("source"), links.ids("target")
    if nodes.rows and "id" not in nodes.keys and _are_positions({*sources, *targets}, len(nodes.rows)):
        return number_nodes(list(range(len(nodes.rows))), names, sources, targets)
    ids: list[NodeId] = nodes.ids("id")
    numbering = number_nodes(ids, names, sources, targets)
    is_early_networkx = type(document.get("graph")) is list and "multigraph" in document
    if not ids or (len(numbering.node_ids) == len(ids) and not is_early_networkx):
        return numbering
    mentioned = {*sources, *targets}
    # Our own document may declare only some nodes, but networkx declares them all.
    if _are_positions(mentioned, len(ids)) and (
        "multigraph" in document or set(map(str, mentioned)).isdisjoint([*map(str, ids), *names.values()])
    ):
        numbering = number_nodes(ids, names, *([ids[int(end)] for end in column] for column in (sources, targets)))
        numbering.warnings.append("Read the links' ends as positions in 'nodes', as networkx wrote them before 2.0.")
    return numbering


def _are_positions(ends: set[Any], node_count: int) -> bool:
    return set(map(type, ends)) == {int} and min(ends) >= 0 and max(ends) < node_count


def _blank_node(links: Table, nodes: Table) -> ReadError:
    def is_valid(node: Any) -> bool:
        return bool(str(node).strip())

    places = ((nodes, "id"), (links, "source"), (links, "target"))
    table, key = next((table, key) for table, key in places if not all(map(is_valid, table.column(key))))
    return table.error(key, is_valid, "a node's id")


def _terminals(topology: Topology, references: Any) -> tuple[int, ...]:
    if not isinstance(references, list):
        raise ReadError(f"'terminals' must be a list of nodes, not {quote(references)}.", ("terminals",))
    found = [topology.find(node) if type(node) in (int, str) else [] for node in references]
    for index, nodes in enumerate(found):
        if len(nodes) != 1:
            detail = f"The terminal {quote(references[index])} is not one node of the topology. Give a node's id."
            raise ReadError(detail, ("terminals", index))
    return tuple(dict.fromkeys(nodes[0] for nodes in found))


def _with_root(topology: Topology, reference: Any) -> Topology:
    found = topology.find(reference) if type(reference) in (int, str) else []
    if len(found) == 1:
        return replace(topology, root=found[0])
    warning = f"'root' is not read, since {quote(reference)} is not one node of the topology."
    return replace(topology, warnings=(*topology.warnings, warning))


def _link_table(document: Mapping[str, Any]) -> Table:
    keys = [key for key in ("links", "edges") if document.get(key) is not None]
    if not keys:
        raise ReadError("The topology has no 'links'. Give a list of objects, each with 'source' and 'target'.")
    if len(keys) > 1:
        raise ReadError("The topology has both 'links' and 'edges'. Keep one of them.", ("edges",))
    links = Table(keys[0], document[keys[0]], _LINK_KEYS)
    if len(links.keys) > MAX_ATTRIBUTES:
        detail = f"The links have {len(links.keys)} different attributes. Keep at most {MAX_ATTRIBUTES}."
        raise ReadError(detail, (links.name,))
    if links.keys.isdisjoint(_ENDS):
        synonyms = synonyms_among(links.keys)
        if all(len(synonyms.get(end, ())) == 1 for end in _ENDS):
            links.rename({synonyms[end][0]: end for end in _ENDS})
    return links


def _node_table(document: Mapping[str, Any]) -> Table:
    nodes = document.get("nodes")
    if isinstance(nodes, list):
        nodes = [node if isinstance(node, dict) else {"id": node} for node in nodes]
    return Table("nodes", [] if nodes is None else nodes, NODE_KEYS)
