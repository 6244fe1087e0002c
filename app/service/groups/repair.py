"""Keeps groups right: repairs those that the topology broke, evicts where capacity is short, and retries the rest."""

import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np
import orjson

from app.service.errors import RequestError
from app.service.forwarding.plan import ENDS
from app.service.groups.arcs import ArcKey
from app.service.groups.events import Cause, change_for, record_change
from app.service.groups.group import Document, Group
from app.service.groups.registry import GroupRegistry
from app.service.groups.requests import Demand
from app.service.groups.route import Route, installed_route, no_route
from app.service.groups.routing import Effort, Router, StoppedError
from app.service.groups.speculation import SpeculativeRepair, Speculator, adopt
from app.service.network.link_metrics import overflows

logger = logging.getLogger(__name__)

_PRELOADED = 128
# Fewer are repaired sooner than other processes could read the topology.
_LEAST_IN_PARALLEL = 24


def repair_all(registry: GroupRegistry, effort: Effort, speculator: Speculator | None = None) -> Iterator[None]:
    """Brings every group in line with the registry's topology, highest priority first.

    It yields wherever the changes so far may be stored. What is left to do follows from the groups and the topology
    alone, so any process can take over at such a point. It ends, since a group that is not broken changes only to be
    served better, at the cost of lower priorities alone.
    """
    arcs = registry.arcs
    for key in registry.keys_among(arcs.up & overflows(registry.reserved, arcs.capacity)):
        _evict(registry, key, 0.0, None)  # not for the load, which evicts nobody
    broken = {name for name in (*registry.unchecked, *registry.lost) if _may_be_broken(registry, registry.groups[name])}
    registry.unchecked &= broken
    while True:
        sequence, waiting = registry.sequence, registry.by_state["degraded"] | registry.by_state["down"]
        names = by_rank(registry, broken | waiting, first=broken)
        # The first is repaired here and now, so that its event waits for nothing.
        bases = {name: registry.groups[name] for name in names[1:] if name in broken and name not in registry.lost}
        repairs = (
            speculator(len(bases), _with_documents(registry, list(bases)))
            if speculator and len(bases) >= _LEAST_IN_PARALLEL
            else iter(())
        )
        for index, name in enumerate(names):
            group, repair = registry.groups[name], next(repairs, None) if name in bases else None
            if repair is not None and group is bases[name] and name not in registry.lost and adopt(registry, repair):
                yield
                continue
            is_broken = name in broken and _may_be_broken(registry, group)
            if is_broken or (group.state != "up" and _may_do_better(registry, group)):
                if not registry.has_document(name):
                    registry.preload(names[index : index + _PRELOADED])
                _repair(registry, name, effort, "repaired" if is_broken else "restored")
                yield
        if registry.sequence == sequence:
            return
        broken = set()


def repair_alone(empty: GroupRegistry, group: Group, text: bytes, effort: Effort) -> SpeculativeRepair | None:
    """The group's repair if it were alone. None unless that is a change which serves it in full."""
    name, document = group.name, orjson.loads(text)
    demand, installed = Demand(document["request"]), installed_route(group, document)
    if demand.request.get("cost_metric") == "load":  # its costs depend on the others
        return None
    # What it holds matters only where the load leaves no room.
    if not empty.fits_everywhere(2 * group.bandwidth):
        empty.put(name, group)
    try:
        # Whoever can be served is everybody here, but a pair is also repaired differently then.
        route, _ = _search(Router(empty, name, demand, effort, installed, demand.kind == "protected"))
    finally:
        empty.put(name, None)
    if route.state != "up" or route.installs_the_same_as(installed):
        return None
    route.answer.setdefault("unserved", [])
    changed, *texts = change_for(empty, name, "repaired", (document, installed), demand.request, route)
    return SpeculativeRepair(changed._replace(created=group.created), *texts)


def install(router: Router, route: Route, record: Callable[[], None]) -> None:
    """Records the route, after the moves of the groups that it displaces, so that their events make room for it."""
    registry, demand = router.registry, router.demand
    if not (lacking := router.without_room(route)):
        record()
        return
    already_lost = {name: set(keys) for name, keys in registry.lost.items()}
    registry.claim(router.name, demand.priority, demand.bandwidth, route.links, not demand.has_source)
    for key in lacking:
        _evict(registry, key, float(registry.arcs.load[registry.arcs.find(key)]), demand.priority)
    displaced = [name for name, keys in registry.lost.items() if keys != already_lost.get(name)]
    registry.preload(displaced)
    for name in by_rank(registry, displaced):
        if name in registry.lost:  # unless one before it has displaced it again, and so moved it
            _repair(registry, name, router.effort, "displaced")
    registry.end_claim(router.name)
    record()


def best_effort(router: Router, search: Callable[[Router], Route]) -> Route:
    """For a group that is already admitted. Raises `RequestError` if the topology no longer suits its request."""
    try:
        return search(router)
    except RequestError:
        request = router.demand.request
        if not request.get("forwarding") or not (unfit := _without_ports(router.registry)):
            raise
    request = request | {"exclude_links": [*(request.get("exclude_links") or ()), *unfit]}
    return search(replace(router, demand=replace(router.demand, request=request)))


def router_for(registry: GroupRegistry, document: Document, effort: Effort) -> Router:
    name = document["name"]
    demand = Demand(document["request"]).on(registry.arcs.topology)
    return Router(registry, name, demand, effort, installed_route(registry.groups[name], document), True)


def _repair(registry: GroupRegistry, name: str, effort: Effort, cause: Cause) -> None:
    group, document = registry.groups[name], registry.document(name)
    router = router_for(registry, document, effort)
    installed = router.installed
    assert installed is not None
    route, has_failed = _search(router)
    if cause == "restored":
        stays = route.shortfall >= installed.shortfall
    elif has_failed:
        # A stream that still flows is not ended for want of an answer.
        stays = name not in registry.lost and all(map(registry.arcs.place, group.arcs))
    else:
        stays = name not in registry.lost and route.installs_the_same_as(installed)
    if stays:
        registry.confirmed[name] = registry.arcs.fingerprint(group.arcs)
    else:
        if name in registry.lost and cause == "repaired" and all(map(registry.arcs.place, group.arcs)):
            cause = "displaced"
        old = document, installed
        install(router, route, lambda: record_change(registry, name, cause, old, document["request"], route))
    group = registry.groups[name]
    if group.state != "up" or not group.links:
        registry.tried[name] = _obstacles(registry, group)


def _search(router: Router) -> tuple[Route, bool]:
    """The route, and whether the search failed without proving anything."""
    try:
        route = best_effort(router, Router.displacing_if_need_be)
    except RequestError as error:
        return no_route(router.demand, f"The request no longer suits the topology. {error.detail}"), True
    except StoppedError:
        raise
    except Exception:
        # A fault of ours in one group must not keep all the others from being repaired.
        logger.exception("The repair of the group %r failed", router.name)
        reason = "steinerd failed, through no fault of the request. The server's log has the cause."
        return no_route(router.demand, reason), True
    return route, route.answer["status"] == "unknown"


def _with_documents(registry: GroupRegistry, names: list[str]) -> Iterator[tuple[Group, bytes]]:
    for start in range(0, len(names), _PRELOADED):
        registry.preload(some := names[start : start + _PRELOADED])
        yield from ((registry.groups[name], registry.text(name)) for name in some)


def _may_be_broken(registry: GroupRegistry, group: Group) -> bool:
    if group.name in registry.lost:
        return True
    if not group.links:  # then only its nodes matter, which no fingerprint covers
        return group.state == "up" and group.name not in registry.tried
    return registry.arcs.fingerprint(group.arcs) != registry.confirmed.get(group.name, group.fingerprint)


def _may_do_better(registry: GroupRegistry, group: Group) -> bool:
    """The registry forgets what was tried when the topology changes in more than its capacities and loads."""
    before = registry.tried.get(group.name)
    return before is None or bool(before and before & ~_obstacles(registry, group))


def _obstacles(registry: GroupRegistry, group: Group) -> int:
    """A bit for each arc that has no room for the group, even with all lower priorities gone; and for two copies."""
    full = [registry.full(group.name, copies * group.bandwidth, group.priority) for copies in (1, 2)]
    return int.from_bytes(np.packbits(full).tobytes())


def by_rank(registry: GroupRegistry, names: Iterable[str], first: Iterable[str] = ()) -> list[str]:
    """By priority, and within one the older before the younger."""
    groups, first = registry.groups, set(first)
    return sorted(names, key=lambda name: (-groups[name].priority, name not in first, groups[name].created))


def _evict(registry: GroupRegistry, key: ArcKey, load: float, below: int | None) -> None:
    """Ends reservations on the arc, from the lowest rank up, until the rest fit. None ends that need not."""
    arc, holders = registry.arcs.find(key), registry.holders(key)
    capacity, traffic, evicted = registry.arcs.capacity[arc], load + registry.reserved[arc], []
    for name in reversed(by_rank(registry, holders)):
        if not overflows(traffic, capacity) or (below is not None and registry.groups[name].priority >= below):
            break
        evicted.append(name)
        traffic -= holders[name]
    for name in reversed(evicted):
        if overflows(traffic + holders[name], capacity):
            registry.evict(name, key)
        else:
            traffic += holders[name]


def _without_ports(registry: GroupRegistry) -> list[dict[str, object]]:
    """The links that can have no rules. Hosts need no port."""
    links = map(registry.arcs.describe, range(registry.arcs.topology.link_count))
    return [
        link
        for link in links
        if any(f"{end}_port" not in link and not str(link[end]).startswith("host:") for end in ENDS)
    ]
