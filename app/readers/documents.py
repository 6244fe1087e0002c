"""Detects which JSON format a document has, and reads it."""

from collections.abc import Callable
from typing import Any, NamedTuple

from app.model.topology import Topology
from app.model.wording import listing, quote
from app.readers.errors import ReadError
from app.readers.formats.netjson import read_netjson
from app.readers.formats.node_link import read_node_link
from app.readers.normalise.directions import one_way_links
from app.readers.parsing.json_fields import Fields
from app.readers.systems.containerlab import read_containerlab
from app.readers.systems.floodlight import read_floodlight
from app.readers.systems.frr import read_frr
from app.readers.systems.gnpy import read_gnpy
from app.readers.systems.ietf import read_ietf
from app.readers.systems.kytos import read_kytos
from app.readers.systems.miniedit import read_miniedit
from app.readers.systems.onos import read_onos
from app.readers.systems.onos_netcfg import LINK_KEY, read_onos_netcfg
from app.readers.systems.opendaylight import read_opendaylight
from app.readers.systems.ryu import read_ryu

_SINGLE_NETWORK_READERS: dict[str, Callable[[Any], Topology]] = {
    "node-link": read_node_link,
    "onos": read_onos,
    "ryu": read_ryu,
    "floodlight": read_floodlight,
    "kytos": read_kytos,
    "gnpy": read_gnpy,
    "onos-netcfg": read_onos_netcfg,
    "frr": read_frr,
    "miniedit": read_miniedit,
    "containerlab": read_containerlab,
}
_MULTI_NETWORK_READERS: dict[str, Callable[[Any, str | None], Topology]] = {
    "netjson": read_netjson,
    "opendaylight": read_opendaylight,
    "ietf": read_ietf,
}
JSON_FORMATS = (*_SINGLE_NETWORK_READERS, *_MULTI_NETWORK_READERS)

_FORMAT_BY_KEY = {
    "network-topology": "opendaylight",
    "topology-id": "opendaylight",
    "networks": "ietf",
    "network": "ietf",
    "network-id": "ietf",
    "connections": "gnpy",
    "devices": "onos",
    "ted": "frr",
}

# No test for another format reads any of these but `links`.
_NODE_LINK_KEYS = {"links", "nodes", "terminals", "root", "directed", "multigraph", "graph"}


class ReadFile(NamedTuple):
    topology: Topology
    format: str  # the name that `?format=` takes


def read_document(
    document: Any,
    format: str | None = None,  # noqa: A002
    network: str | None = None,
    one_way: bool = False,
) -> ReadFile:
    """`format` overrides what the content suggests; `network` picks one of several. Raises `ReadError`.

    With `one_way`, a direction that has no opposite is a one-way link.
    """
    if one_way:
        with one_way_links() as reading:
            topology, found = read_document(document, format, network)
        return ReadFile(reading.checked(topology), found)
    if not isinstance(document, dict | list):
        raise ReadError(f"A topology must be an object or a list of links, not {quote(document)}.")
    if document == []:
        raise ReadError("The list of links is empty. If it is a controller's, wait until that has found its links.")
    name = format or _recognise(document)
    if name in _MULTI_NETWORK_READERS:
        return ReadFile(_MULTI_NETWORK_READERS[name](document, network), name)
    if name not in _SINGLE_NETWORK_READERS:
        raise ReadError(f"{quote(name)} is no JSON format. Those are {listing(JSON_FORMATS)}.")
    if network is not None:
        raise ReadError(f"A document of the format '{name}' holds one network. Drop 'network'.")
    return ReadFile(_SINGLE_NETWORK_READERS[name](document), name)


def _recognise(document: dict[str, Any] | list[Any]) -> str:
    """Looks at one link at most, so that detection adds no cost to the node-link format."""
    if isinstance(document, list):
        return _by_first_entry(document) or "node-link"
    if document.keys() <= _NODE_LINK_KEYS and _starts_with_source(document.get("links")):
        return "node-link"
    top = Fields(document)
    if str(top.get("type")).strip().lower() in ("networkgraph", "networkcollection"):
        return "netjson"
    if _is_onos_netcfg(top):
        return "onos-netcfg"
    if "links" in top or "edges" in top:
        return "miniedit" if _is_miniedit(top) else _by_first_entry(top.get("links")) or "node-link"
    if isinstance(inner := top.get("topology"), dict):
        if isinstance(Fields(inner).get("nodes"), dict):
            return "containerlab"
        return "kytos" if "switches" in Fields(inner) else _by_key(Fields(inner)) or "node-link"
    if isinstance(inner, list):
        return "opendaylight"
    return _by_key(top) or (isinstance(top.get("data"), dict) and _by_key(top.child("data"))) or "node-link"


def _starts_with_source(links: Any) -> bool:
    return type(links) is list and bool(links) and type(links[0]) is dict and links[0].get("source") is not None


def _first(entries: Any) -> Fields:
    return Fields(entries[0] if isinstance(entries, list) and entries and isinstance(entries[0], dict) else {})


def _is_onos_netcfg(top: Fields) -> bool:
    links, devices = top.get("links"), top.get("devices")
    if isinstance(links, dict) and links:
        return LINK_KEY.fullmatch(next(iter(links))) is not None
    if links:
        return "uri" in _first(devices) and isinstance(_first(links).get("src"), str)
    return isinstance(devices, dict) and "id" not in Fields(devices)


def _is_miniedit(top: Fields) -> bool:
    return any("opts" in _first(top.get(key)) for key in ("switches", "hosts"))


def _by_key(fields: Fields) -> str | None:
    return next((name for key, name in _FORMAT_BY_KEY.items() if key in fields), None)


def _by_first_entry(entries: Any) -> str | None:
    if not isinstance(entries, dict | list):
        return None
    first = next(iter(entries.values() if isinstance(entries, dict) else entries), None)
    if not isinstance(first, dict) or "source" in (entry := Fields(first)):
        return None
    if "src-switch" in entry:
        return "floodlight"
    if "endpoint_a" in entry:
        return "kytos"
    if isinstance(entry.get("src"), dict):
        return "ryu" if "dpid" in entry.child("src") else "onos"
    return _by_key(entry)
