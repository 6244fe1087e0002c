"""NetJSON's NetworkGraph: node-link, with further values under `properties`."""

from typing import Any

from app.model.topology import NodeId, Topology
from app.readers.errors import ReadError
from app.readers.formats.node_link import read_node_link
from app.readers.normalise.directions import pair_directions
from app.readers.parsing.json_fields import Fields
from app.readers.parsing.network_selection import choose_network

_PLACE_KEYS = ("latitude", "longitude", "lat", "lng", "lon", "long")
_RULE_KEYS = ("up", "status", "transit", "srlgs")


def read_netjson(document: Any, network: str | None) -> Topology:
    top = Fields(document)
    graphs = [top]
    if "collection" in top:
        graphs = [graph for graph in top.children("collection") if graph.word("type") == "networkgraph"]
    graph, warnings = choose_network(graphs, ("id", "topology_id", "label"), "links", network)
    declared = list(graph.children("nodes"))
    nodes, aliases = list(map(_node, declared)), _aliases(declared)
    links = graph.get("links")
    if isinstance(links, list):
        links = [_flatten_properties(link, aliases) for link in links]
    try:
        topology = read_node_link({"nodes": nodes, "links": links}, warnings)
    except ReadError as error:
        raise ReadError(error.detail, (*graph.path, *error.path)) from None
    # Some routing daemons list a link once, and others once from each end.
    return pair_directions(topology, keep_one_way=True)


def _node(node: Fields) -> dict[str, Any]:
    properties = node.child("properties")
    locations = [fields.child("location") for fields in (node, properties) if isinstance(fields.get("location"), dict)]
    candidates = [
        fields.coordinates(*keys) for fields in (*locations, properties, node) for keys in ((), ("lat", "lng"))
    ]
    coordinates = next((found for found in candidates if found["latitude"] is not None), {})
    name = node.label("name") or node.label("label") or properties.label("name") or properties.label("hostname")
    given = {key: fields.get(key) for fields in (properties, node) for key in fields.names() if key not in _PLACE_KEYS}
    values = {key: value for key, value in given.items() if key in _RULE_KEYS or type(value) in (int, float)}
    return values | {"id": node.name("id"), "name": name, **coordinates}


def _aliases(nodes: list[Fields]) -> dict[str, NodeId]:
    """A link may name a node by another of its addresses, unless several nodes have that address."""
    owners: dict[str, set[NodeId]] = {}
    for node in nodes:
        addresses = node.get("local_addresses") or node.child("properties").get("local_addresses")
        for address in addresses if isinstance(addresses, list) else ():
            owners.setdefault(str(address).strip(), set()).add(node.name("id"))
    ids = {str(node.name("id")) for node in nodes}
    return {address: found.pop() for address, found in owners.items() if len(found) == 1 and address not in ids}


def _flatten_properties(link: Any, aliases: dict[str, NodeId]) -> Any:
    if not isinstance(link, dict):
        return link
    properties = Fields(link).get("properties")
    own = {key: value for key, value in link.items() if key.strip().lower() != "properties"}
    for key, value in own.items() if aliases else ():
        if type(value) is str and key.strip().lower() in ("source", "target"):
            own[key] = aliases.get(value.strip(), value)
    return properties | own if isinstance(properties, dict) else own
