"""Keeps groups right: repairs those that the topology broke, evicts where capacity is short, and retries the rest."""

import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np
import orjson

from app.service.errors import RequestError
from app.service.forwarding.plan import ENDS
from app.service.groups.arcs import ArcKey
from app.service.groups.drafts import Draft, Drafter, adopt
from app.service.groups.events import Cause, change_for, record_change
from app.service.groups.group import Document, Group
from app.service.groups.ledger import Ledger
from app.service.groups.requests import Demand
from app.service.groups.route import Route, installed_route, no_route
from app.service.groups.routing import Effort, Router, StoppedError
from app.service.network.link_metrics import overflows

logger = logging.getLogger(__name__)

_PRELOADED = 128
# Fewer are repaired sooner than other processes could read the topology.
_LEAST_DRAFTED = 24


def repair_all(ledger: Ledger, effort: Effort, drafter: Drafter | None = None) -> Iterator[None]:
    """Brings every group in line with the ledger's topology, highest priority first.

    It yields wherever the changes so far may be stored. What is left to do follows from the groups and the topology
    alone, so any process can take over at such a point. It ends, since a group that is not broken changes only to be
    served better, at the cost of lower priorities alone.
    """
    arcs = ledger.arcs
    for key in ledger.keys_among(arcs.up & overflows(ledger.reserved, arcs.capacity)):
        _evict(ledger, key, 0.0, None)  # not for the load, which evicts nobody
    broken = {name for name in (*ledger.unchecked, *ledger.lost) if _may_be_broken(ledger, ledger.groups[name])}
    ledger.unchecked &= broken
    while True:
        sequence, waiting = ledger.sequence, ledger.by_state["degraded"] | ledger.by_state["down"]
        names = by_rank(ledger, broken | waiting, first=broken)
        # The first is repaired here and now, so that its event waits for nothing.
        bases = {name: ledger.groups[name] for name in names[1:] if name in broken and name not in ledger.lost}
        drafts = drafter(_with_documents(ledger, list(bases))) if drafter and len(bases) >= _LEAST_DRAFTED else iter(())
        for index, name in enumerate(names):
            group, draft = ledger.groups[name], next(drafts, None) if name in bases else None
            if draft is not None and group is bases[name] and name not in ledger.lost and adopt(ledger, draft):
                yield
                continue
            is_broken = name in broken and _may_be_broken(ledger, group)
            if is_broken or (group.state != "up" and _may_do_better(ledger, group)):
                if not ledger.has_document(name):
                    ledger.preload(names[index : index + _PRELOADED])
                _repair(ledger, name, effort, "repaired" if is_broken else "restored")
                yield
        if ledger.sequence == sequence:
            return
        broken = set()


def draft_repair(empty: Ledger, group: Group, text: bytes, effort: Effort) -> Draft | None:
    """The group's repair if it were alone. None unless that is a change which serves it in full."""
    name, document = group.name, orjson.loads(text)
    demand, installed = Demand(document["request"]), installed_route(group, document)
    if demand.request.get("cost_metric") == "load":  # its costs depend on the others
        return None
    # What it holds matters only where the load leaves no room.
    if empty.full(name, 2 * group.bandwidth).any():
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
    return Draft(changed._replace(created=group.created), *texts)


def install(router: Router, route: Route, record: Callable[[], None]) -> None:
    """Records the route, after the moves of the groups that it displaces, so that their events make room for it."""
    ledger, demand = router.ledger, router.demand
    if not (lacking := router.without_room(route)):
        record()
        return
    already_lost = {name: set(keys) for name, keys in ledger.lost.items()}
    ledger.claim(router.name, demand.priority, demand.bandwidth, route.links, not demand.has_source)
    for key in lacking:
        _evict(ledger, key, float(ledger.arcs.load[ledger.arcs.find(key)]), demand.priority)
    displaced = [name for name, keys in ledger.lost.items() if keys != already_lost.get(name)]
    ledger.preload(displaced)
    for name in by_rank(ledger, displaced):
        if name in ledger.lost:  # unless one before it has displaced it again, and so moved it
            _repair(ledger, name, router.effort, "displaced")
    ledger.end_claim(router.name)
    record()


def best_effort(router: Router, search: Callable[[Router], Route]) -> Route:
    """For a group that is already admitted. Raises `RequestError` if the topology no longer suits its request."""
    try:
        return search(router)
    except RequestError:
        request = router.demand.request
        if not request.get("forwarding") or not (unfit := _without_ports(router.ledger)):
            raise
    request = request | {"exclude_links": [*(request.get("exclude_links") or ()), *unfit]}
    return search(replace(router, demand=replace(router.demand, request=request)))


def router_for(ledger: Ledger, document: Document, effort: Effort) -> Router:
    name = document["name"]
    demand = Demand(document["request"]).on(ledger.arcs.topology)
    return Router(ledger, name, demand, effort, installed_route(ledger.groups[name], document), True)


def _repair(ledger: Ledger, name: str, effort: Effort, cause: Cause) -> None:
    group, document = ledger.groups[name], ledger.document(name)
    router = router_for(ledger, document, effort)
    installed = router.installed
    assert installed is not None
    route, has_failed = _search(router)
    if cause == "restored":
        stays = route.shortfall >= installed.shortfall
    elif has_failed:
        # A stream that still flows is not ended for want of an answer.
        stays = name not in ledger.lost and all(map(ledger.arcs.place, group.arcs))
    else:
        stays = name not in ledger.lost and route.installs_the_same_as(installed)
    if stays:
        ledger.confirmed[name] = ledger.arcs.fingerprint(group.arcs)
    else:
        if name in ledger.lost and cause == "repaired" and all(map(ledger.arcs.place, group.arcs)):
            cause = "displaced"
        old = document, installed
        install(router, route, lambda: record_change(ledger, name, cause, old, document["request"], route))
    group = ledger.groups[name]
    if group.state != "up" or not group.links:
        ledger.tried[name] = _obstacles(ledger, group)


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


def _with_documents(ledger: Ledger, names: list[str]) -> Iterator[tuple[Group, bytes]]:
    for start in range(0, len(names), _PRELOADED):
        ledger.preload(some := names[start : start + _PRELOADED])
        yield from ((ledger.groups[name], ledger.text(name)) for name in some)


def _may_be_broken(ledger: Ledger, group: Group) -> bool:
    if group.name in ledger.lost:
        return True
    if not group.links:  # then only its nodes matter, which no fingerprint covers
        return group.state == "up" and group.name not in ledger.tried
    return ledger.arcs.fingerprint(group.arcs) != ledger.confirmed.get(group.name, group.fingerprint)


def _may_do_better(ledger: Ledger, group: Group) -> bool:
    """The ledger forgets what was tried when the topology changes in more than its capacities and loads."""
    before = ledger.tried.get(group.name)
    return before is None or bool(before and before & ~_obstacles(ledger, group))


def _obstacles(ledger: Ledger, group: Group) -> int:
    """A bit for each arc that has no room for the group, even with all lower priorities gone; and for two copies."""
    full = [ledger.full(group.name, copies * group.bandwidth, group.priority) for copies in (1, 2)]
    return int.from_bytes(np.packbits(full).tobytes())


def by_rank(ledger: Ledger, names: Iterable[str], first: Iterable[str] = ()) -> list[str]:
    """By priority, and within one the older before the younger."""
    groups, first = ledger.groups, set(first)
    return sorted(names, key=lambda name: (-groups[name].priority, name not in first, groups[name].created))


def _evict(ledger: Ledger, key: ArcKey, load: float, below: int | None) -> None:
    """Ends reservations on the arc, from the lowest rank up, until the rest fit. None ends that need not."""
    arc, holders = ledger.arcs.find(key), ledger.holders(key)
    capacity, traffic, evicted = ledger.arcs.capacity[arc], load + ledger.reserved[arc], []
    for name in reversed(by_rank(ledger, holders)):
        if not overflows(traffic, capacity) or (below is not None and ledger.groups[name].priority >= below):
            break
        evicted.append(name)
        traffic -= holders[name]
    for name in reversed(evicted):
        if overflows(traffic + holders[name], capacity):
            ledger.evict(name, key)
        else:
            traffic += holders[name]


def _without_ports(ledger: Ledger) -> list[dict[str, object]]:
    """The links that can have no rules. Hosts need no port."""
    links = map(ledger.arcs.describe, range(ledger.arcs.topology.link_count))
    return [
        link
        for link in links
        if any(f"{end}_port" not in link and not str(link[end]).startswith("host:") for end in ENDS)
    ]
