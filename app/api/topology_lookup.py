"""Validates a topology's name, and finds the stored topology. Only a built-in topology's name has a slash."""

from collections.abc import Mapping
from typing import Any

from fastapi import Request

from app.api.errors import ApiError
from app.model.wording import nearest, quote
from app.readers.builtin import unknown_topology
from app.readers.errors import FieldPath
from app.service.errors import RequestError
from app.service.network.lookup import NamedTopology
from app.store.topologies import TopologyStore
from app.store.topology_cache import StoredTopology
from app.store.topology_record import UnreadableRecordError

MAX_NAME_LENGTH = 200
NAME_RULE = f"Give 1 to {MAX_NAME_LENGTH} printable characters, in UTF-8, with no space at either end."


def topology_store(request: Request) -> TopologyStore:
    store: TopologyStore = request.app.state.topologies
    return store


def is_stored_name(name: Any) -> bool:
    if not isinstance(name, str) or len(name) > MAX_NAME_LENGTH or name in ("", ".", "..") or name != name.strip():
        return False
    # The replacement character stands for bytes of the URL that were not UTF-8.
    return name.isprintable() and "/" not in name and "\N{REPLACEMENT CHARACTER}" not in name


def require_stored_name(name: str) -> None:
    if "/" in name:
        hint = "Those cannot be changed: GET one, and PUT it under a name with no slash."
        raise ApiError(422, f"{quote(name)} has a slash, which marks the names of built-in topologies. {hint}")
    if not is_stored_name(name):
        raise ApiError(422, f"{quote(name)} cannot name a topology. {NAME_RULE}")


async def find_stored(request: Request, name: str, under: FieldPath = ()) -> StoredTopology:
    """`under` is where in the body the name stood."""
    store = topology_store(request)
    try:
        stored = await store.get(name)
    except UnreadableRecordError as error:
        raise ApiError(409, f"The topology {quote(name)} cannot be read: {error}") from None
    if stored is None:
        raise RequestError.from_reader(unknown_topology(name, nearest(name, await store.names())), under)
    return stored


async def stored_for(request: Request, body: Mapping[str, Any]) -> tuple[NamedTopology | None, bytes]:
    """The stored topology that a request for trees names, and its record; or None and no bytes."""
    if not is_stored_name(body.get("topology")):
        return None, b""
    stored = await find_stored(request, body["topology"], ("topology",))
    return stored.named, stored.record
