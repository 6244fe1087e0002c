"""GNPy: an optical network, in which a link is a chain of fibres and amplifiers between two ROADMs."""

from collections import defaultdict
from typing import Any

from app.model.topology import NodeId, Topology
from app.model.wording import counted, quote
from app.readers.parsing.json_fields import Fields, convert_unit
from app.readers.systems.rows import Row, from_arcs, make_row

_KM_PER_UNIT = {"km": 1.0, "m": 1e-3}


def read_gnpy(document: Any) -> Topology:
    top = Fields(document)
    top = top.child("topology") if "topology" in top else top
    for key in ("elements", "connections"):
        if key not in top:
            raise top.error(f"has no '{key}'. Send GNPy's network file, with 'elements' and 'connections'.")
    elements = _elements(top)
    successors = _connections(top, elements)
    types = {uid: element.word("type") for uid, element in elements.items()}
    roadms = {uid for uid, kind in types.items() if kind == "roadm"}
    roadm_neighbours = {dst for uid in roadms for dst in successors[uid]}
    roadm_neighbours |= {uid for uid, dsts in successors.items() if not roadms.isdisjoint(dsts)}
    # A transceiver is part of its ROADM's site. On a line with no ROADM, it is the site.
    clients = {uid for uid in roadm_neighbours if types[uid] == "transceiver"}
    sites = [uid for uid, kind in types.items() if kind in ("roadm", "transceiver") and uid not in clients]

    lines = _LineTracer(elements, successors, set(sites))
    chains = [lines.follow(site, first) for site in sites for first in successors[site] if first not in clients]
    arcs = [arc for arc in chains if arc is not None]
    warnings = []
    if unfinished := len(chains) - len(arcs):
        warnings.append(f"Left out {counted(unfinished, 'line')} with no ROADM at the far end.")
    return from_arcs([_node(uid, elements[uid]) for uid in sites], arcs, warnings)


def _elements(top: Fields) -> dict[NodeId, Fields]:
    elements: dict[NodeId, Fields] = {}
    for element in top.children("elements"):
        if (uid := element.name("uid")) in elements:
            raise element.error(f"repeats the uid {quote(uid)}. Give each element its own.", "uid")
        elements[uid] = element
    return elements


def _connections(top: Fields, elements: dict[NodeId, Fields]) -> dict[NodeId, list[NodeId]]:
    successors: dict[NodeId, dict[NodeId, None]] = defaultdict(dict)
    for connection in top.children("connections"):
        for key in ("from_node", "to_node"):
            if connection.name(key) not in elements:
                raise connection.invalid_value(key, "the uid of an element")
        successors[connection.name("from_node")][connection.name("to_node")] = None
    return {uid: list(successors[uid]) for uid in elements}


def _node(uid: NodeId, element: Fields) -> Row:
    location = element.child("metadata", "location")
    return make_row(id=uid, name=location.label("city"), **location.coordinates())


class _LineTracer:
    def __init__(
        self, elements: dict[NodeId, Fields], successors: dict[NodeId, list[NodeId]], sites: set[NodeId]
    ) -> None:
        self._elements = elements
        self._successors = successors
        self._sites = sites
        self._visited: set[NodeId] = set()

    def follow(self, site: NodeId, uid: NodeId) -> Row | None:
        """The line that leaves `site` through the element `uid`, named after its first fibre. None if it just stops."""
        length, first_fibre = 0.0, None
        while uid not in self._sites:
            element, successors = self._elements[uid], self._successors[uid]
            if not successors or element.word("type") == "transceiver":
                return None
            if uid in self._visited or len(successors) > 1:
                hint = "Outside a ROADM, give each element one connection in and one out."
                raise element.error(f"({quote(uid)}) lies on several lines. {hint}")
            self._visited.add(uid)
            if element.word("type").endswith("fiber"):
                length += _kilometres(element.child("params"))
                first_fibre = first_fibre or uid
            uid = successors[0]
        return make_row(source=site, target=uid, id=first_fibre, length=convert_unit(length, 1))


def _kilometres(params: Fields) -> float:
    if (length := params.number("length")) is None:
        raise params.error("has no 'length'. Give each fibre its length.", "length")
    if (unit := params.word("length_units")) not in _KM_PER_UNIT:
        raise params.invalid_value("length_units", "'km' or 'm'")
    return length * _KM_PER_UNIT[unit]
