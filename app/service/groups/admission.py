"""Creates and changes groups. Each function changes the registry only if it succeeds."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from app.model.wording import MAX_LISTED, listing, quote
from app.service.errors import RequestError
from app.service.groups.events import addresses, group_ids, record_change
from app.service.groups.group import Json
from app.service.groups.registry import GroupRegistry
from app.service.groups.repair import best_effort, install
from app.service.groups.requests import Demand, MemberChange, read_request, with_members
from app.service.groups.route import Route, installed_route, no_route
from app.service.groups.routing import Effort, Router
from app.service.solve import prepare

# Far from the small ids that people and other applications choose.
FIRST_AUTOMATIC_GROUP_ID = 1_000_000


class BlockedError(Exception):
    """The group cannot be served as asked. The message is the reason."""


def put_group(registry: GroupRegistry, name: str, body: Mapping[str, Any], effort: Effort) -> None:
    """Raises `RequestError` and `BlockedError`."""
    document = registry.document(name) if name in registry.groups else None
    earlier = None if document is None else document["request"]
    request = _with_group_ids(registry, name, read_request(body, registry.arcs.topology, earlier), earlier)
    if request == earlier:
        return
    demand = Demand(request)
    if request.get("bandwidth") is not None and registry.arcs.lacks_capacity:
        prepare(demand.kind, demand.stateless() | {"bandwidth": demand.bandwidth}, registry.arcs.named)  # to refuse it
    old = None if document is None else (document, installed_route(registry.groups[name], document))
    router = Router(registry, name, demand, effort, old and old[1])
    route = router.displacing_if_need_be()
    if not route.has_tree:
        raise BlockedError(_reason(route))
    if not request.get("allow_partial") and not request.get("allow_unprotected") and route.unprotected:
        raise BlockedError(_reason(replace(router, installed=None).on_free_capacity(), route.unprotected))
    _check_channels(registry, name, request)
    install(router, route, lambda: record_change(registry, name, "changed" if old else "created", old, request, route))


def change_members(registry: GroupRegistry, name: str, change: MemberChange, effort: Effort) -> None:
    """Raises `RequestError`, and `BlockedError` if a new member cannot be served, or only at another's expense."""
    document, topology = registry.document(name), registry.arcs.topology
    request, joining = with_members(document["request"], change, topology)
    if request == document["request"]:
        return
    installed = installed_route(registry.groups[name], document)
    demand = Demand(request).on(topology)
    # Those who are already unserved must not block the others' changes.
    router = Router(registry, name, demand, effort, installed, serves_whoever_it_can=installed.state != "up")
    try:
        route = best_effort(router, Router.displacing_if_need_be)
    except RequestError as error:
        if not (joining or change.access_ports or installed.has_tree):
            # Members can leave a group that is down, even if the topology no longer suits its request.
            route = no_route(demand, installed.answer.get("reason") or error.detail, installed.answer["status"])
            record_change(registry, name, "members", (document, installed), request, route)
            return
        faults = [fault | {"pointer": _in_patch(fault.get("pointer", ""))} for fault in error.errors]
        raise RequestError(error.detail, faults, error.status) from None
    if not route.has_tree and not router.serves_whoever_it_can and (not joining or request.get("allow_partial")):
        router = replace(router, serves_whoever_it_can=True)
        route = best_effort(router, Router.displacing_if_need_be)
    if joining:
        _check_service(router, route, joining)
    old = document, installed
    install(router, route, lambda: record_change(registry, name, "members", old, request, route))


def _check_service(router: Router, route: Route, joining: set[str]) -> None:
    request, installed = router.demand.request, router.installed
    assert installed is not None
    if not route.has_tree and not router.serves_whoever_it_can:
        raise BlockedError(_reason(route))
    excused = installed.unserved | (joining if request.get("allow_partial") else set())
    failing = route.unserved - excused
    if not request.get("allow_unprotected"):
        failing |= route.unprotected - excused - installed.unprotected
    if failing:
        topology = router.registry.arcs.topology
        others = [each for each in router.demand.members if str(topology.node_ids[topology.find(each)[0]]) in excused]
        demand = Demand(router.demand.without(others, topology).request | {"allow_partial": False})
        strict = replace(router, demand=demand, serves_whoever_it_can=False)
        raise BlockedError(_reason(strict.on_free_capacity(), failing))


def _reason(route: Route, failing: frozenset[str] = frozenset()) -> str:
    if reason := route.answer.get("reason"):
        return str(reason)
    if failing:
        names = listing([quote(node) for node in sorted(failing)[:MAX_LISTED]], len(failing))
        return f"No tree was found that serves {names} as the request asks."
    return " ".join(["No tree was found.", *route.answer["warnings"][-1:]])


def _in_patch(pointer: str) -> str:
    return pointer.removeprefix("/forwarding") if pointer.startswith("/forwarding/access_ports") else ""


def _with_group_ids(registry: GroupRegistry, name: str, request: Json, earlier: Json | None) -> Json:
    """A group keeps the ids that it has, unless the request gives others."""
    forwarding = request.get("forwarding")
    if not forwarding or "group_id" in forwarding:
        return request
    is_pair, before = request["kind"] == "protected", (earlier or {}).get("forwarding") or {}
    ids = {"backup_group_id": forwarding["backup_group_id"]} if forwarding.get("backup_group_id") is not None else {}
    for field in ("group_id", "backup_group_id") if is_pair else ("group_id",):
        if field in ids:
            continue
        group_id = before.get(field)
        while group_id is None or group_id in ids.values() or registry.by_group_id.get(group_id, set()) - {name}:
            group_id = FIRST_AUTOMATIC_GROUP_ID + registry.next_group_id
            registry.next_group_id += 1
        ids[field] = group_id
    return request | {"forwarding": forwarding | ids}


def _check_channels(registry: GroupRegistry, name: str, request: Json) -> None:
    """Any repair may bring two groups onto one switch. A table is no OpenFlow, and its user may mean otherwise."""
    if (request.get("forwarding") or {}).get("format", "table") == "table":
        return
    for group_id in group_ids(request):
        if others := registry.by_group_id.get(group_id, set()) - {name}:
            hint = "Give another, or drop group_id for an automatic one."
            raise BlockedError(f"The group {quote(min(others))} has the OpenFlow group id {group_id}. {hint}")
    for address in addresses(request):
        if others := registry.by_address.get(address, set()) - {name}:
            hint = "Their flows would replace each other, so give each its own."
            raise BlockedError(f"The group {quote(min(others))} has the address {address}. {hint}")
