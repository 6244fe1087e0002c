"""steinerd's own topology document, and networkx's node-link form, which is much the same."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from app.model.arrays import Floats, FloatTable
from app.model.topology import LARGEST_VALUE, Topology
from app.model.wording import counted, nearest, quote
from app.readers.errors import ReadError
from app.readers.normalise.coordinates import impute_coordinates
from app.readers.normalise.directions import pair_directions
from app.readers.normalise.nodes import Numbering, number_nodes, strip_labels
from app.readers.parsing.columns import Table
from app.readers.parsing.headings import canonical_name_ignoring_unit
from app.readers.parsing.json_fields import coerce_number

QUANTITIES = ("cost", "weight", "delay", "length", "dist", "distance", "capacity", "load")
_LABELS = ("id", "reverse_id", "source_port", "target_port")
_LABEL_LISTS = ("tags", "srlgs")
LINK_KEYS = {"source", "target", "up", *QUANTITIES, *_LABELS, *_LABEL_LISTS}
_LONGITUDES, _LATITUDES = ("longitude", "lon", "long", "lng"), ("latitude", "lat")
_NODE_KEYS = {"id", "name", "pos", *_LONGITUDES, *_LATITUDES}

# Each attribute takes a whole column, however few links have it.
MAX_ATTRIBUTES = 200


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
    numbering = number_nodes(nodes.ids("id"), names, links.ids("source"), links.ids("target"))
    ends, declared = numbering.ends, numbering.declared.tolist()
    if numbering.node_ids[:1] == [""]:
        raise _blank_node(links, nodes)

    numbers = _numbers(links)
    labels = {key: strip_labels(links.ids(key, required=False)) for key in _LABELS if key in links.keys}
    labels |= {key: links.id_lists(key) for key in _LABEL_LISTS if key in links.keys}
    up = np.ones(len(ends), np.bool_)
    if "up" in links.keys:
        up[:] = [flag is not False for flag in links.flags("up")]

    warnings = [*warnings, *numbering.warnings, *_unknown_attribute_warnings(links)]
    if "properties" in links.keys:
        warnings.append("The links' 'properties' are not read. Move their values up, or give NetJSON's 'type'.")
    if is_directed := str(document.get("directed")).strip().lower() in ("true", "1"):
        warnings.append("The graph is marked as directed, but each of its links is taken to be two-way.")
    kept = ends[:, 0] != ends[:, 1]
    if loops := len(kept) - np.count_nonzero(kept):
        warnings.append(f"Dropped {counted(int(loops), 'link')} from a node to itself.")
        ends, up = ends[kept], up[kept]
        numbers = {key: column[kept] for key, column in numbers.items()}
        labels = {key: list(itertools.compress(column, kept)) for key, column in labels.items()}
    topology = Topology(
        node_ids=numbering.node_ids,
        node_names={declared[row]: name for row, name in names.items()},
        places=_coordinates(nodes, numbering),
        ends=ends,
        up=up,
        numbers=numbers,
        labels=labels,
        warnings=tuple(warnings),
    )
    topology = impute_coordinates(topology)
    if document.get("terminals") is not None:
        topology = replace(topology, terminals=_terminals(topology, document["terminals"]))
    # Unmerged, the two directions of one link would seem to protect each other.
    return pair_directions(topology, keep_one_way=True) if is_directed else topology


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


def _link_table(document: Mapping[str, Any]) -> Table:
    keys = [key for key in ("links", "edges") if document.get(key) is not None]
    if not keys:
        raise ReadError("The topology has no 'links'. Give a list of objects, each with 'source' and 'target'.")
    if len(keys) > 1:
        raise ReadError("The topology has both 'links' and 'edges'. Keep one of them.", ("edges",))
    links = Table(keys[0], document[keys[0]], LINK_KEYS)
    if len(links.keys) > MAX_ATTRIBUTES:
        detail = f"The links have {len(links.keys)} different attributes. Keep at most {MAX_ATTRIBUTES}."
        raise ReadError(detail, (links.name,))
    return links


def _node_table(document: Mapping[str, Any]) -> Table:
    nodes = document.get("nodes")
    if isinstance(nodes, list):
        nodes = [node if isinstance(node, dict) else {"id": node} for node in nodes]
    return Table("nodes", [] if nodes is None else nodes, _NODE_KEYS)


def _numbers(links: Table) -> dict[str, Floats]:
    numbers = {key: links.numbers(key) for key in QUANTITIES if key in links.keys}
    for key in sorted(links.keys - LINK_KEYS):
        if (column := links.any_numbers(key)) is not None:
            numbers[key] = column
    return numbers


def _unknown_attribute_warnings(links: Table) -> list[str]:
    """Links may carry any attribute, so `dealy` or `latency` cannot be rejected. Each gets a warning instead."""
    absent = LINK_KEYS - links.keys
    if links.keys & {"dist", "distance"}:
        absent.discard("length")
    return [
        f"The link attribute {quote(key)} has no meaning of its own. Did you mean '{intended}'?"
        for key in sorted(links.keys - LINK_KEYS)
        if (intended := _synonym(key, absent) or nearest(key, absent, least_likeness=0.75))
    ]


def _synonym(key: str, absent: set[str]) -> str | None:
    name = canonical_name_ignoring_unit(key)
    name = "up" if name == "down" else name
    return name if name in absent else None


def _coordinates(nodes: Table, numbering: Numbering) -> FloatTable | None:
    if not nodes.keys & {"pos", *_LONGITUDES, *_LATITUDES}:
        return None
    longitude_key, latitude_key = (
        next((key for key in keys if key in nodes.keys), keys[0]) for keys in (_LONGITUDES, _LATITUDES)
    )
    given = np.column_stack((nodes.numbers(longitude_key, -360, 360), nodes.numbers(latitude_key, -90, 90)))
    if "pos" in nodes.keys:
        from_pos = np.array([_coordinate_pair(pos) or (np.nan, np.nan) for pos in nodes.column("pos")], np.float64)
        given = np.where(np.isnan(given).any(axis=1, keepdims=True), from_pos, given)
    if np.isnan(given).all():
        return None
    places = np.full((len(numbering.node_ids), 2), np.nan)
    places[numbering.declared] = given
    return places


def _coordinate_pair(pos: Any) -> list[float] | None:
    """networkx's `pos` may also be a Graphviz string or a point in more dimensions, and those say nothing here."""
    if not isinstance(pos, list | tuple) or len(pos) != 2:
        return None
    pair = list(map(coerce_number, pos))
    return pair if all(type(value) in (int, float) and abs(value) <= LARGEST_VALUE for value in pair) else None
