"""Finds the links that a request names, by id or by their ends."""

from typing import Any

from app.model.topology import NodeId, Topology
from app.model.wording import quote
from app.readers.errors import FieldPath
from app.service.errors import RequestError

PORTS = ("source_port", "target_port")
_NAMES = ("source", "target", "id", *PORTS)
_VALUES = ("cost", "delay")
_FORMS = "Name a link by its id, as [a, b], or by an object with 'id' or with 'source' and 'target'."

# What a request says of a link, in the keys of an answer's links. It has `id`, or both ends, or all three.
LinkName = dict[str, Any]


class LinkFinder:
    def __init__(self, topology: Topology) -> None:
        self._topology = topology

    def with_id(self, link_id: NodeId) -> list[int]:
        """Where each direction of a cable had an id, either one finds it."""
        return self._topology.links_by_id.get(str(link_id).strip(), [])

    def between(self, one: int, other: int) -> list[int]:
        """The links between the nodes at these positions, whichever way they were written."""
        order, pairs = self._topology.links_by_ends
        pair = min(one, other) * self._topology.node_count + max(one, other)
        links: list[int] = order[pairs.searchsorted(pair) : pairs.searchsorted(pair, "right")].tolist()
        return links

    def fitting(self, name: LinkName, ends: list[int]) -> list[int]:
        """The links with that id and those ports. `ends` are the positions of its source and target, if it has them."""
        found = self.between(*ends) if ends else self.with_id(name["id"])
        if ends and "id" in name:
            found = [link for link in self.with_id(name["id"]) if link in found]
        for key in PORTS:
            if key in name:
                ports = {link: self._port(link, key, ends) for link in found}
                same = [link for link in found if ports[link] is not None and str(ports[link]) == str(name[key])]
                found = same or [link for link in found if ports[link] is None]
        return list(dict.fromkeys(found))

    def _port(self, link: int, key: str, ends: list[int]) -> Any:
        is_turned = bool(ends) and self._topology.ends[link, 0] != ends[0]
        column = self._topology.labels.get(PORTS[1 - PORTS.index(key)] if is_turned else key)
        return column and column[link]


def read_link_names(entries: Any, path: FieldPath) -> list[LinkName]:
    """Raises `RequestError`."""
    field = ".".join(map(str, path))
    if not isinstance(entries, list):
        raise RequestError.at(path, f"{field} should be a list of links, not {quote(entries)}. {_FORMS}")
    names = list(map(_link_name, entries))
    for index, name in enumerate(names):
        if not _is_sound(name):
            raise RequestError.at((*path, index), f"{field}[{index}] names no link. {_FORMS}")
    return names


def describe_name(name: LinkName) -> str:
    if "source" not in name:
        return quote(name["id"])
    details = ", ".join(f"{key} {quote(name[key])}" for key in ("id", *PORTS) if key in name)
    return f"{quote(name['source'])}-{quote(name['target'])}{f' ({details})' if details else ''}"


def _link_name(entry: Any) -> LinkName:
    if isinstance(entry, dict):
        return {key: entry[key] for key in (*_NAMES, *_VALUES) if entry.get(key) is not None}
    if isinstance(entry, list) and len(entry) == 2:
        return {"source": entry[0], "target": entry[1]}
    return {"id": entry}


def _is_sound(name: LinkName) -> bool:
    typed = all(type(value) in ((int, float) if key in _VALUES else (int, str)) for key, value in name.items())
    return typed and ("source" in name) == ("target" in name) and ("source" in name or "id" in name)
