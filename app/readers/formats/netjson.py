"""NetJSON's NetworkGraph: node-link, with further values under `properties`."""

from typing import Any

from app.model.topology import Topology
from app.readers.errors import ReadError
from app.readers.formats.node_link import read_node_link
from app.readers.normalise.directions import pair_directions
from app.readers.parsing.json_fields import Fields
from app.readers.parsing.network_selection import choose_network


def read_netjson(document: Any, network: str | None) -> Topology:
    top = Fields(document)
    graphs = [top]
    if "collection" in top:
        graphs = [graph for graph in top.children("collection") if graph.word("type") == "networkgraph"]
    graph, warnings = choose_network(graphs, ("id", "topology_id", "label"), "links", network)
    nodes = [_node(node) for node in graph.children("nodes")]
    links = graph.get("links")
    if isinstance(links, list):
        links = [_flatten_properties(link) for link in links]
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
    return {"id": node.name("id"), "name": name, **coordinates}


def _flatten_properties(link: Any) -> Any:
    if not isinstance(link, dict):
        return link
    properties = Fields(link).get("properties")
    own = {key: value for key, value in link.items() if key.strip().lower() != "properties"}
    return properties | own if isinstance(properties, dict) else own
