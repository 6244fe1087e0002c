"""Finds a group's tree on the capacity that the others leave, by the same steps as a stateless request."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from app.model.arrays import Flags
from app.model.repair import RepairMode
from app.model.topology import NodeId
from app.service.errors import RequestError
from app.service.forwarding.plan import ENDS, require_access_ports
from app.service.groups.arcs import ArcKey, cable, opposite, with_down_node
from app.service.groups.diameter import within_diameter
from app.service.groups.group import Json, arcs_of, links_of
from app.service.groups.registry import GroupRegistry
from app.service.groups.requests import Demand
from app.service.groups.route import Route, no_route
from app.service.network.lookup import NamedTopology
from app.service.request.kept_links import keep_known_links
from app.service.solve import Prepared, prepare, solve
from app.solvers.lazy import cached_property

# Each takes a solve.
_MAX_AVOIDED_DISPLACEMENTS = 8


class StoppedError(Exception):
    """`Effort.should_stop` ended a solve, whose tree is of no use."""


class Effort(NamedTuple):
    should_stop: Callable[[], bool]
    time_limit: float | None  # for each solve of a request that sets none


@dataclass(frozen=True)
class Router:
    """Changes `installed` as little as it can. Its methods raise `RequestError` and `StoppedError`."""

    registry: GroupRegistry
    name: str
    demand: Demand
    effort: Effort
    installed: Route | None = None
    serves_whoever_it_can: bool = False  # whatever the request's `allow_partial` says
    always_repairs: bool = False  # even with no link to keep

    def on_free_capacity(self) -> Route:
        return self._route(None)

    def displacing_if_need_be(self) -> Route:
        """Takes capacity from lower priorities only where that serves the group better, and from the lowest first."""
        best = self._route(None)
        if best.state == "up" or not self.demand.bandwidth:
            return best
        copies = 2 if self.demand.kind == "protected" else 1
        contested = self.registry.full(self.name, copies * self.demand.bandwidth)
        levels = [level + 1 for level in self.registry.priorities_on(contested) if level < self.demand.priority]
        if not levels or (goal := self._route(levels[-1])).shortfall >= best.shortfall:
            return best
        routes = {levels[-1]: goal}

        def suffices(level: int) -> bool:
            routes[level] = self._route(level)
            return routes[level].shortfall <= goal.shortfall

        level = levels[bisect_left(levels, True, hi=len(levels) - 1, key=suffices)]
        best, avoided, needed = routes[level], frozenset[ArcKey](), set[ArcKey]()
        for _ in range(_MAX_AVOIDED_DISPLACEMENTS):
            taken = self.without_room(best)
            if (key := next((key for key in taken if key not in needed), None)) is None:
                break
            other = self._route(level, avoided | {key})
            if other.shortfall <= best.shortfall and len(self.without_room(other)) < len(taken):
                best, avoided = other, avoided | {key}
            else:
                needed.add(key)
        return best

    def without_room(self, route: Route, evicting_below: int | None = None) -> list[ArcKey]:
        """The route's arcs on which its bandwidth does not fit."""
        if self.registry.fits_everywhere(2 * self.demand.bandwidth):
            return []
        if self.demand.kind != "protected" and not self._full(1, evicting_below).any():
            return []
        uses, find, lacking = Counter(arcs_of(route.links, not self.demand.has_source)), self.registry.arcs.find, []
        for copies in set(uses.values()):
            full = self._full(copies, evicting_below)
            if full.any():
                lacking += [key for key, count in uses.items() if count == copies and full[find(key)]]
        return lacking

    @cached_property
    def _masks(self) -> dict[tuple[int, int | None], Flags]:
        return {}

    def _full(self, copies: int, evicting_below: int | None) -> Flags:
        if (full := self._masks.get((copies, evicting_below))) is None:
            full = self.registry.full(self.name, copies * self.demand.bandwidth, evicting_below)
            self._masks[copies, evicting_below] = full
        return full

    def _route(self, evicting_below: int | None, avoided: frozenset[ArcKey] = frozenset()) -> Route:
        route = self._fitting(evicting_below, avoided)
        if not self.serves_whoever_it_can or route.state == "up":
            return route
        if self.demand.kind == "bounded-diameter" and not route.has_tree:
            return self._within_diameter(route, evicting_below, avoided)
        if self.demand.kind == "protected" and route.unserved:
            return min(route, self._on_single_paths(route, evicting_below, avoided), key=lambda each: each.shortfall)
        return route

    def _fitting(self, evicting_below: int | None, avoided: frozenset[ArcKey]) -> Route:
        """The solver knows where there is room for one copy, and a pair may want two."""
        full = self._full(1, evicting_below)
        while True:
            if avoided:
                full = full.copy()
                full[[arc for key in avoided if (arc := self.registry.arcs.find(key)) is not None]] = True
            route = self._solve(full)
            if not (lacking := self.without_room(route, evicting_below)):
                return route
            own = self.installed.links if self.installed else ()
            if self.demand.request.get("allow_unprotected") and any(own.count(key) == 1 for key in lacking):
                # Giving up a link that has room for one copy would move the members behind it.
                single = replace(self, serves_whoever_it_can=True)._on_single_paths(route, evicting_below, avoided)
                if single.has_tree and single.unserved <= route.unserved:
                    return single
            assert not avoided.issuperset(lacking)
            avoided = avoided.union(lacking)

    def _within_diameter(self, failed: Route, evicting_below: int | None, avoided: frozenset[ArcKey]) -> Route:
        """Leaves out as few as it can, and of equally few those who have no service now."""
        if failed.prepared is None or failed.answer["status"] != "infeasible" or failed.answer.get("max_delay") is None:
            return failed
        problem, topology, installed = failed.prepared.problem, self.registry.arcs.topology, self.installed
        served = {str(link[end]) for _, link in links_of(installed.answer) for end in ENDS} if installed else set()
        count = len(problem.terminals)
        weights = np.array([count + 1.0 + (str(topology.node_ids[node]) in served) for node in problem.terminals])
        staying = within_diameter(problem.network, problem.terminals, weights, failed.answer["max_delay"])
        if not 1 < len(staying) < count:
            return failed
        left_out = [member for member in self.demand.members if topology.find(member)[0] not in staying]
        route = replace(self, demand=self.demand.without(left_out, topology))._route(evicting_below, avoided)
        return route if route.has_tree else failed

    def _on_single_paths(self, partial: Route, evicting_below: int | None, avoided: frozenset[ArcKey]) -> Route:
        """Serves those of a pair who have no two paths by one tree, which takes half the room that sharing does."""
        demand = replace(self.demand, request=self.demand.request | {"allow_unprotected": False})
        installed = self.installed if self.installed and self.installed.links else partial
        return replace(self, demand=demand, installed=installed, always_repairs=True)._fitting(evicting_below, avoided)

    def _solve(self, full: Flags) -> Route:
        demand = self.demand
        if not demand.members and demand.absent:
            return no_route(demand, "The topology has none of the group's members.", "infeasible")
        body = demand.stateless()
        if self.serves_whoever_it_can:
            body["allow_partial"] = True
        if (named := self._residual(full)) is not self.registry.arcs.named and demand.bandwidth:
            body["bandwidth"] = demand.bandwidth
        if self.serves_whoever_it_can and len(demand.senders) == 2:
            # The other source's tree must go on, as it does when this one is down.
            gone = [sender for sender in demand.senders if not named.topology.find(sender)]
            named = with_down_node(named, gone[0]) if len(gone) == 1 else named
        prepared = prepare(demand.kind, body, named)
        if (plan := prepared.forwarding) is not None and prepared.allow_partial:
            # Those who are unserved now must not make a later repair fail.
            members = (named.topology.node_ids[node] for node in prepared.problem.terminals)
            require_access_ports(plan, (node for node in members if not plan.may_be_host(node)))
        prepared = self._keeping(prepared, full)
        answer = self._run(prepared)
        route = Route(answer, self._arcs_of(answer, prepared, full), prepared)
        if not demand.members:
            answer["warnings"] = [warning for warning in answer["warnings"] if "as a destination too" not in warning]
        if demand.absent:
            if route.has_tree and not route.links:
                return no_route(demand, "None of the group's other members can be reached.", "infeasible")
            answer["unserved"] = [*answer.get("unserved", ()), *map(self._id_of, demand.absent)]
        if self.serves_whoever_it_can and not route.has_tree:
            answer["unserved"] = list(map(self._id_of, (*demand.members, *demand.absent)))
        return route

    def _run(self, prepared: Prepared) -> Json:
        has_stopped = False

        def should_stop() -> bool:
            nonlocal has_stopped
            has_stopped = has_stopped or self.effort.should_stop()
            return has_stopped

        try:
            answer = solve(prepared, should_stop)
        except RequestError:
            if not has_stopped:
                raise
        if has_stopped:
            raise StoppedError
        return answer

    def _id_of(self, member: NodeId) -> NodeId:
        topology = self.registry.arcs.topology
        return topology.node_ids[found[0]] if len(found := topology.find(member)) == 1 else member

    def _keeping(self, prepared: Prepared, full: Flags) -> Prepared:
        """As if `keep_links` named the installed links that are up and have room, which need no looking up here."""
        is_pair = self.demand.kind == "protected"
        # A PUT may have changed the number of trees.
        trees = [self._usable(keys, full) for keys in (self.installed or Route({}, ())).trees[: 1 + is_pair]]
        time_limit, has_links = prepared.time_limit or self.effort.time_limit, any(trees)
        if not has_links and not self.always_repairs:
            return replace(prepared, time_limit=time_limit)
        problem, running = keep_known_links(trees, prepared.weighted, prepared.problem)
        if is_pair and self.serves_whoever_it_can:
            # A repair gives a single path only to those whom the pair had reached. All of a group's members count so.
            running = replace(running[0], ends=[[node, node] for node in problem.terminals]), running[1]
        # With no links, the least change would be the fewest links, whatever they cost.
        mode: RepairMode = "least-change" if has_links else "cheapest"
        return replace(prepared, problem=problem, running=running, repair=mode, time_limit=time_limit)

    def _usable(self, keys: tuple[ArcKey, ...], full: Flags) -> list[tuple[int, list[int]]]:
        """The places of the arcs that are up and have room, in each direction that the group needs."""
        arcs, is_two_way = self.registry.arcs, not self.demand.has_source
        if is_two_way:
            keys = tuple(key for key in keys if arcs.place(opposite(key)))
        if np.count_nonzero(full):
            keys = tuple(
                key
                for key in keys
                if arcs.place(key) and not any(full[arcs.find(each)] for each in arcs_of((key,), is_two_way))
            )
        return list(filter(None, map(arcs.place, keys)))

    def _residual(self, full: Flags) -> NamedTopology:
        """A topology on which the request's bandwidth rules out just these arcs."""
        registry, arcs, bandwidth = self.registry, self.registry.arcs, self.demand.bandwidth
        by_load = self.demand.request.get("cost_metric") == "load" and "capacity" in arcs.topology.numbers
        if not by_load and not np.count_nonzero(full):
            return arcs.named
        if not self.demand.has_source:
            full = full | np.roll(full, arcs.topology.link_count)
        if not by_load:
            return arcs.ruling_out(full, bandwidth)
        load = np.maximum(arcs.load + registry.reserved - registry.own(self.name), 0)
        if not bandwidth:
            return arcs.with_traffic(arcs.capacity, load)
        capacity = np.where(np.isnan(arcs.capacity), bandwidth, arcs.capacity)
        load = np.where(full, np.maximum(load, capacity), np.clip(load, 0, np.maximum(capacity - bandwidth, 0)))
        return arcs.with_traffic(capacity, load)

    def _arcs_of(self, answer: Json, prepared: Prepared, full: Flags) -> tuple[ArcKey, ...]:
        arcs, keys = self.registry.arcs, list[ArcKey]()
        for role, link in links_of(answer):
            alike = arcs.keys_of(link)
            if len(alike) > 1:
                held, taken = self.installed.cables if self.installed else {}, set(map(cable, keys))
                alike = [key for key in alike if self._has_values(key, link, prepared)]
                alike.sort(key=lambda key: (full[arcs.find(key)], cable(key) in taken, (role, cable(key)) not in held))
            keys.append(alike[0])
        return tuple(keys)

    def _has_values(self, key: ArcKey, link: Json, prepared: Prepared) -> bool:
        """Whether the solver had this arc, with the cost and delay of the answer's link."""
        arcs, weighted = self.registry.arcs, prepared.weighted
        arc = arcs.find(key)
        assert arc is not None
        for position in np.flatnonzero(weighted.origins == arc % arcs.topology.link_count).tolist():
            cost, delay = weighted.network.values_from(position, arcs.ends(arc)[0])
            return bool(cost == link["cost"] and link["delay"] in (None, delay))
        return False
