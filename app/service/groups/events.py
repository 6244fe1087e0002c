"""Writes a group's change into the registry: its new document and its event."""

from ipaddress import ip_address
from typing import Literal

import orjson

from app.service.forwarding.stages import stages_between
from app.service.groups.group import ROLES, Document, Group, Json, arcs_of
from app.service.groups.registry import Change, GroupRegistry
from app.service.groups.requests import Demand
from app.service.groups.route import Route

Cause = Literal["created", "changed", "members", "repaired", "displaced", "restored", "reoptimised", "deleted"]

_NOTHING = Route({}, ())


def record_change(
    registry: GroupRegistry, name: str, cause: Cause, old: tuple[Document, Route] | None, request: Json, route: Route
) -> None:
    registry.record(Change(name, registry.sequence + 1, *change_for(registry, name, cause, old, request, route)))


def change_for(
    registry: GroupRegistry, name: str, cause: Cause, old: tuple[Document, Route] | None, request: Json, route: Route
) -> tuple[Group, bytes, bytes]:
    """The group on its new route, with its document and its event. An event begins with its `sequence`."""
    demand, sequence, before = Demand(request), registry.sequence + 1, registry.groups.get(name)
    document, installed = old or (None, _NOTHING)
    answer = route.answer
    added, removed = _only_in(route, installed), _only_in(installed, route)
    for role in ROLES:
        if answer.get(role):
            answer[role]["added"], answer[role]["removed"] = (
                [link for own, link in links if own == role] for links in (added, removed)
            )
    if answer.get("tree"):
        answer["added"], answer["removed"] = answer["tree"]["added"], answer["tree"]["removed"]
    version = 1 if document is None else document["version"] + 1
    new: Document = {"name": name, "version": version, "state": route.state, "request": request, "answer": answer}
    group = Group(
        name=name,
        created=sequence if before is None else before.created,
        changed=sequence,
        state=route.state,
        priority=demand.priority,
        bandwidth=demand.bandwidth,
        links=route.links,
        is_two_way=not demand.has_source,
        fingerprint=registry.arcs.fingerprint(arcs_of(route.links, not demand.has_source)),
        group_ids=group_ids(request),
        addresses=addresses(request),
    )
    event = {"sequence": sequence, "group": name, "version": version, "state": route.state, "cause": cause}
    event |= {"added": _labelled(added), "removed": _labelled(removed), "stages": _stages(document, new)}
    return group, _encode(new), _encode(event)


def record_deletion(registry: GroupRegistry, name: str) -> None:
    document, sequence = registry.document(name), registry.sequence + 1
    removed = _only_in(Route(document["answer"], registry.groups[name].links), _NOTHING)
    event = {"sequence": sequence, "group": name, "version": document["version"] + 1, "state": "deleted"}
    event |= {"cause": "deleted", "added": [], "removed": _labelled(removed), "stages": _stages(document, None)}
    registry.record(Change(name, sequence, None, None, _encode(event)))


def group_ids(request: Json) -> tuple[int, ...]:
    """Of the working and the backup tree."""
    if not (forwarding := request.get("forwarding")):
        return ()
    first, backup = forwarding["group_id"], forwarding.get("backup_group_id")
    return (first, first + 1 if backup is None else backup) if request["kind"] == "protected" else (first,)


def addresses(request: Json) -> tuple[str, ...]:
    if not (forwarding := request.get("forwarding")) or forwarding.get("group_address") is None:
        return ()
    first, backup = ip_address(forwarding["group_address"]), forwarding.get("backup_group_address")
    if request["kind"] != "protected":
        return (str(first),)
    return str(first), str(first + 1 if backup is None else ip_address(backup))


def _only_in(route: Route, other: Route) -> list[tuple[str, Json]]:
    return [(identity[0], link) for identity, link in route.cables.items() if identity not in other.cables]


def _labelled(links: list[tuple[str, Json]]) -> list[Json]:
    return [link if role == "tree" else link | {"tree": role} for role, link in links]


def _stages(old: Document | None, new: Document | None) -> list[list[Json]]:
    before, after = ((each["request"], each["answer"]) if each else (None, None) for each in (old, new))
    return stages_between(*before, *after)


def _encode(value: object) -> bytes:
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY)
