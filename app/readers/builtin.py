"""The built-in topologies: those of the TopoHub package, under names such as `sndlib/germany50`."""

from dataclasses import replace
from functools import cache, lru_cache
from importlib import resources
from pathlib import Path

import orjson

from app.model.geography import on_earth
from app.model.topology import Topology
from app.model.wording import nearest, quote
from app.readers.errors import UnknownTopologyError
from app.readers.formats.node_link import read_node_link

# Its nodes stand on a grid from 0 to 49, which passes for degrees.
_DRAWN_WITHIN_RANGE = ("sndlib/india35",)
_DRAWN_WARNING = (
    "This network's nodes are placed in a drawing, not on a map, so its lengths and the delays that follow from them "
    "are not physical."
)


@cache
def _files() -> dict[str, Path]:
    # A name is only ever looked up here, never joined to a path.
    folder = Path(str(resources.files("topohub"))) / "data"
    return {file.relative_to(folder).as_posix().removesuffix(".json"): file for file in sorted(folder.rglob("*.json"))}


def builtin_names() -> list[str]:
    return list(_files())


@lru_cache(maxsize=128)
def read_builtin(name: str) -> Topology:
    if name not in _files():
        raise unknown_topology(name)
    document = orjson.loads(_files()[name].read_bytes())
    for link in document.get("edges") or document.get("links", ()):
        for key in ("ecmp_fwd", "ecmp_bwd"):  # TopoHub's simulated traffic
            link.pop(key, None)
    topology = read_node_link(document)
    return replace(topology, warnings=(*topology.warnings, _DRAWN_WARNING)) if _is_drawn(name, topology) else topology


def _is_drawn(name: str, topology: Topology) -> bool:
    """TopoHub takes SNDlib's pixels for degrees. Its Gabriel graphs lie on a plane too, but are measured on it."""
    is_off_earth = topology.places is not None and not on_earth(topology.places)
    return name in _DRAWN_WITHIN_RANGE or (is_off_earth and not name.startswith("gabriel/"))


def unknown_topology(name: str, similar_stored: str | None = None) -> UnknownTopologyError:
    hint = _hint(name) if similar_stored is None else f"Did you mean {quote(similar_stored)}?"
    return UnknownTopologyError(f"There is no topology named {quote(name)}. {hint}")


def _hint(name: str) -> str:
    by_last_part = {known.rpartition("/")[2]: known for known in _files()}
    match = nearest(name, _files()) if "/" in name else by_last_part.get(nearest(name, by_last_part) or "")
    if match is None:
        return "PUT a topology under that name, or give a built-in name such as 'sndlib/germany50'."
    return f"Did you mean {quote(match)}?"
