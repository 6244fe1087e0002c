"""Which paths of a pair stay, and who gets a second one.

With `allow_partial`, service comes before protection. A member keeps an intact path unless somebody could not be served
otherwise, and gets a second path where one fits beside the paths that stay.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from app.model.kept_links import intact_paths
from app.model.problems import Protected, SourceBounded
from app.model.repair import Repair, RepairMode
from app.model.solution import Pair, Status
from app.solvers.budget import Budget, Options
from app.solvers.heuristic import pair as auto_pair
from app.solvers.protection import protectable
from app.solvers.protection.rules import Protection
from app.solvers.repair.pair import PairChange, trees_of
from app.solvers.repair.search import late_by_part
from app.solvers.repair.tree import TreeChange

Held = list[set[int]]  # by role: the members whose path there stays
Roles = dict[int, tuple[int, ...]]  # by member: the trees that must reach it
_BOTH: tuple[int, ...] = (0, 1)


class PairService:
    def __init__(
        self,
        solver: Callable[[Any, Options, Budget], Any],
        prove: bool,
        mode: RepairMode,
        problem: Protected,
        options: Options,
        budget: Budget,
        report: Callable[[Repair], None] | None,
    ) -> None:
        self._solver, self._prove, self._mode, self._report = solver, prove, mode, report
        self._problem, self._options, self._budget = problem, options, budget
        self._installed, self._paths = problem.kept or ((), ()), intact_paths(problem)

    def solve(self, allow_partial: bool) -> Repair:
        if not allow_partial:
            return self._give_way(replace(self._problem, kept=self._installed))
        late = late_by_part(self._problem, self._paths)
        intact = [set(members) - behind for members, behind in zip(self._paths.members, late, strict=True)]
        held = self._compatible(intact)
        if self._problem.allow_unprotected:
            return self._sharing(intact, held)
        target = {member: self._roles_of(member, held) for member in self._problem.destinations}
        if held != intact and self._mode == "least-change":
            found = self._give_way(self._asked(target, intact))
            if _has_trees(found) and self._keeps_one_each(found, intact):
                return found
        found = self._keeping(self._asked(target, held))
        if _has_trees(found):
            return found if held == intact else _unproven(found)
        return self._one_by_one(held)

    def _sharing(self, intact: Held, held: Held) -> Repair:
        """Both trees reach everybody. A second path that shares too much gives way, if that lets it share less."""
        everyone = dict.fromkeys(self._problem.destinations, _BOTH)
        pinned, freed = self._asked(everyone, intact), self._asked(everyone, held)
        if held != intact and len(Protection(freed).rules.waived) < len(Protection(pinned).rules.waived):
            found = self._keeping(freed)
            if _has_trees(found) and not found.outcome.warnings:
                return _unproven(found)
        found = self._keeping(pinned)
        if not _has_trees(found) and self._mode == "least-change":
            found = self._repair(pinned, self._solver(pinned, self._options, self._budget))
            found = replace(found, outcome=replace(found.outcome, lower_bound=None))
        elif held == intact and _has_trees(found):
            return found
        return _unproven(found) if _has_trees(found) else self._one_by_one(intact)

    def _one_by_one(self, held: Held) -> Repair:
        """First one path for each member, and then as many second paths as are found."""
        destinations = self._problem.destinations
        roles = {
            member: self._roles_of(member, held) if all(member in members for members in held) else (role,)
            for role in _BOTH
            for member in held[role]
        }
        everyone = {member: roles.get(member) or (self._reaching(member)[0],) for member in destinations}
        found = self._trial(everyone, held)
        if found is not None:
            roles = everyone
        elif roles != everyone:
            found = self._trial(roles, held)
        for member in [member for member in destinations if member not in roles or found is None]:
            if (step := next(self._ways_to_serve(member, roles, held), None)) is not None:
                found, roles, held = step
            elif self._budget.expired():
                return Repair(self._problem, Pair(Status.UNKNOWN))
        if found is None or not roles:
            return Repair(self._problem, Pair(Status.UNKNOWN))
        for member in destinations:
            is_open = len(roles.get(member, _BOTH)) == 1 and member in self._protectable and not self._budget.expired()
            if is_open and (better := self._trial(roles | {member: _BOTH}, held)) is not None:
                found, roles = better, roles | {member: _BOTH}
        final = self._keeping(self._asked(roles, held))
        return _unproven(final if _has_trees(final) else found)

    def _ways_to_serve(self, member: int, roles: Roles, held: Held) -> Iterator[tuple[Repair, Roles, Held]]:
        """The least harmful first: beside the pins, in place of second paths, by moving some, and all in one tree."""
        single = {other: own[:1] for other, own in roles.items()}
        first_paths = [{other for other in held[role] if single[other] == (role,)} for role in _BOTH]
        for others, pins in ((roles, held), (single, first_paths)):
            for role in self._reaching(member):
                if (found := self._trial(others | {member: (role,)}, pins)) is not None:
                    yield found, others | {member: (role,)}, pins
        for role in self._reaching(member):
            found = self._give_way(self._asked(single | {member: (role,)}, first_paths), is_trial=True)
            if _has_trees(found):
                yield found, single | {member: (role,)}, [members - found.moved for members in first_paths]
        for role in self._reaching(member):
            pins = [set(), set()]
            asked = self._asked(dict.fromkeys([*roles, member], (role,)), pins)
            tree = TreeChange(self._one_tree(asked, role), self._options, self._budget, prove=False)
            tree.run()
            if tree.best is not None:
                working, backup = (tree.best.trees[0] if own == role else () for own in _BOTH)
                pins[role] = set(tree.paths.members[0]) - tree.best.moved
                found = self._repair(asked, Pair(Status.FEASIBLE, working, backup))
                yield found, dict.fromkeys(asked.destinations, (role,)), pins

    def _one_tree(self, asked: Protected, role: int) -> SourceBounded:
        network = asked.network
        if asked.scheme == "node-disjoint" and asked.backup_source is not None:
            transit = np.arange(network.node_count) != asked.sources[1 - role]
            network = replace(network, transit=transit if network.transit is None else transit & network.transit)
        bounds = asked.delay_budgets[1:]
        return SourceBounded(network, asked.sources[role], asked.destinations, bounds, self._installed[role])

    def _asked(self, roles: Roles, held: Held) -> Protected:
        destinations = tuple(member for member in self._problem.destinations if member in roles)
        working, backup = (tuple(member for member in destinations if role not in roles[member]) for role in _BOTH)
        first, second = (tuple(sorted(self._paths.links_of(role, held[role]))) for role in _BOTH)
        kept = None if self._problem.kept is None and self._mode == "cheapest" else (first, second)
        return replace(self._problem, destinations=destinations, omitted=(working, backup), kept=kept)

    def _keeping(self, asked: Protected) -> Repair:
        """The best pair by the request's own order, with no pin giving way."""
        if self._mode == "least-change":
            return self._changed(asked, self._options, self._prove, gives_way=False)
        report = self._report
        with self._budget.reporting_to(report and (lambda best: report(self._repair(asked, best)))):
            return self._repair(asked, self._solver(asked, self._options, self._budget))

    def _trial(self, roles: Roles, held: Held) -> Repair | None:
        asked, options = self._asked(roles, held), replace(self._options, effort="fast")
        found = self._changed(asked, options, None, gives_way=False)
        if not _has_trees(found) and asked.allow_unprotected:
            found = self._repair(asked, auto_pair.solve(asked, options, self._budget))
        return replace(found, outcome=replace(found.outcome, lower_bound=None)) if _has_trees(found) else None

    def _give_way(self, asked: Protected, is_trial: bool = False) -> Repair:
        return self._changed(asked, self._options, None if is_trial else self._prove, gives_way=True)

    def _changed(self, asked: Protected, options: Options, prove: bool | None, gives_way: bool) -> Repair:
        """`prove` is None for a trial, whose progress is not the request's."""
        search = PairChange(
            replace(asked, kept=asked.kept or ((), ())), self._installed, options, self._budget, bool(prove)
        )
        unpinned, report = replace(asked, kept=((), ())), self._report
        if report is not None and prove is not None and not self._problem.allow_unprotected:
            search.on_better = lambda: report(self._repair(unpinned, search.pair()))
        search.gives_way = gives_way
        search.run()
        return self._repair(unpinned if search.best else replace(asked, kept=None), search.pair())

    def _repair(self, asked: Protected, pair: Pair) -> Repair:
        return Repair(asked, pair, frozenset() if pair.working is None else self._paths.moved_by(trees_of(pair)))

    def _keeps_one_each(self, found: Repair, intact: Held) -> bool:
        assert isinstance(found.outcome, Pair)
        trees = [set(links) for links in trees_of(found.outcome)]
        return all(
            any(
                member in intact[role] and trees[role].issuperset(self._paths.links_of(role, [member]))
                for role in _BOTH
            )
            for member in found.moved & (intact[0] | intact[1])
        )

    def _roles_of(self, member: int, held: Held) -> tuple[int, ...]:
        if member in self._protectable:
            return _BOTH
        return (([role for role in _BOTH if member in held[role]] or self._reaching(member))[0],)

    def _reaching(self, member: int) -> list[int]:
        rules = self._free.rules
        return [role for role in _BOTH if rules.from_root[role, member] <= min(rules.max_delay, 1e300)]

    @cached_property
    def _protectable(self) -> set[int]:
        return set(protectable(self._problem).destinations)

    @cached_property
    def _free(self) -> Protection:
        return Protection(replace(self._problem, kept=None))

    def _compatible(self, intact: Held) -> Held:
        """As many intact paths as go together: first those that are a member's only one, and then the working ones."""
        rules = self._free.rules
        held: Held = [set(), set()]
        taken: list[set[tuple[str, int]]] = [
            set() if rules.shareable_nodes[root] else {("node", root)} for root in self._problem.sources
        ]
        failures: dict[int, set[int]] = {}
        paths = [(member in intact[1 - role], role, member) for role in _BOTH for member in intact[role]]
        for has_two, role, member in sorted(paths):
            needed, exposed = self._needs_of(role, member)
            fits = needed.isdisjoint(taken[1 - role])
            if member in failures and member in self._protectable:
                waived = rules.waived[rules.first_waived[member] : rules.first_waived[member + 1]]
                fits &= not (exposed & failures[member]).difference(waived.tolist())
            elif self._problem.allow_unprotected and (not has_two or role == 0):
                fits = True
            if fits:
                held[role].add(member)
                taken[role] |= needed
                failures[member] = exposed
        return held

    def _needs_of(self, role: int, member: int) -> tuple[set[tuple[str, int]], set[int]]:
        """What a member's intact path denies the other tree, and the failures that break it."""
        graph, rules, above = self._free.graph, self._free.rules, self._paths.parts[role].above
        needed, failures, node = set(), set(), member
        while node in above:
            parent, link = above[node]
            arc = int(
                graph.arc_of[link] if graph.head[graph.arc_of[link]] == parent else graph.twin[graph.arc_of[link]]
            )
            if not rules.shareable_links[link]:
                needed.add(("arc", arc) if rules.trees_share_links else ("link", link))
            if not rules.shareable_nodes[node]:
                needed.add(("node", node))
            failures.update(rules.failures[rules.first_failure[arc] : rules.first_failure[arc + 1]].tolist())
            node = parent
        return needed, failures


def _has_trees(repair: Repair) -> bool:
    return repair.outcome.status in (Status.OPTIMAL, Status.FEASIBLE)


def _unproven(repair: Repair) -> Repair:
    """For a pair whose pins or roles were chosen greedily."""
    return replace(repair, outcome=replace(repair.outcome, status=Status.FEASIBLE)) if _has_trees(repair) else repair
