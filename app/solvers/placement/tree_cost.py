"""The cheapest tree over sites that serve every switch: iterated local search, and branch and bound on the sites.

A subproblem is closed if no region holds its open sites, if the Lagrangian bound shows that it needs too many more to
cover the switches, or by dual ascent. Sites that are left go to the solver for a single tree.
"""

import math
from collections.abc import Callable

import numpy as np

from app.model.arrays import Ints
from app.model.solution import Solution
from app.solvers.exact import search as exact_tree
from app.solvers.heuristic.effort import MAX_CALL_WORK, WorkBudget
from app.solvers.instance import graph_of
from app.solvers.kernels.core.paths import shortest_paths
from app.solvers.kernels.core.rng import draw
from app.solvers.kernels.placement.lagrangian import Relaxed, lagrangian_bound
from app.solvers.kernels.placement.rows import CLOSED, FREE, OPEN, Rows, States, nearest, restrict
from app.solvers.kernels.placement.trees import Joining, cheapest_cluster, shrink_tree, tree_bound
from app.solvers.placement.branching import BranchAndBound, Subproblem, fix_sites, split
from app.solvers.placement.covering import serve
from app.solvers.placement.incumbent import join
from app.solvers.placement.instance import out_of_transit
from app.solvers.placement.integer_program import Answer, solve_program
from app.solvers.placement.regions import Regions
from app.solvers.placement.search import Search, is_closed

_MAX_GROUPS = 24
_MAX_CHOICES = 6
_MAX_REMEMBERED = 1_000_000  # sites
_COVER_ITERATIONS = 15
# Sites get their real tree if the local search's own costs at most this much more than the best.
_PROMISING = 1.03
_RESTART_WORK = 50_000
_MAX_CLUSTERED = 200_000  # seeds times sites


class TreeCostSearch:
    def __init__(self, search: Search, regions: Regions) -> None:
        instance, network = search.instance, search.instance.problem.network
        assert instance.problem.controllers is not None
        self.search, self.regions, self.count = search, regions, instance.problem.controllers
        node_cost = np.zeros(network.node_count) if network.node_cost is None else network.node_cost
        graph = graph_of(network)
        graph = graph._replace(cost=graph.cost + node_cost[graph.head])
        self.joining = Joining(graph, out_of_transit(network, graph.cost), node_cost, instance.delays.nodes)
        # A switch that any site may serve asks nothing of the choice.
        self.needs = np.where(np.diff(instance.rows.first) < instance.site_count, instance.need, 0)
        self.unrefuted = list(range(len(regions)))
        self.tree_bounds: dict[bytes, float] = {}  # by the sites that have had their tree
        self.unresolved = math.inf  # the least bound of the sites whose best tree or assignment is not known
        self.work = WorkBudget(search.budget, 0)

    def run(self, work: WorkBudget, report: Callable[[float], None]) -> float:
        """Looks for a better placement, and returns a lower bound on any."""
        search, instance, self.work = self.search, self.search.instance, work
        state = instance.state_of(self.regions.sites_of(slice(None)))
        root = Subproblem(0.0, state, np.zeros((2, instance.switch_count)))
        tree = BranchAndBound(root, self._expand, lambda: search.incumbent.cutoff)
        share = 16 * search.first_share
        seeds = instance.fixed[:1] if len(instance.fixed) else np.flatnonzero(state != CLOSED)
        self._search_from(
            self._cluster(seeds[:: len(seeds) * self.count // _MAX_CLUSTERED + 1].copy()), work.portion(0.3)
        )
        while not is_closed(min(tree.bound, self.unresolved), search.incumbent.cutoff) and work.may_continue():
            turn = search.share(work.portion(0.7), min(share, 10 * MAX_CALL_WORK))
            self._restart(turn)
            while turn.may_continue():
                self._restart(turn)
            if not search.incumbent.exists and self._has_no_placement(search.share(work.portion(0.5), 2 * share)):
                return math.inf
            if search.incumbent.exists and instance.problem.max_controller_delay is not None and not tree.is_done:
                self._exchange(search.share(work.portion(0.5), min(2 * share, 10 * MAX_CALL_WORK)))
            tree.run(search.share(work, 2 * share), lambda bound: report(min(bound, self.unresolved)))
            share = min(2 * share, 10**12)
        return min(tree.bound, self.unresolved)

    def _has_no_placement(self, work: WorkBudget) -> bool:
        """Asks each region for any placement, which is far quicker to rule out than one set of sites after another."""
        for region in list(self.unrefuted):
            if self.search.incumbent.exists or not work.may_continue():
                break
            allowed = self.regions.sites_of([region])
            if serve(self.search, allowed, self.count, self.search.instance.radius, work.portion(0.5)) == Answer.NO:
                self.unrefuted.remove(region)
        return not self.unrefuted

    def _exchange(self, work: WorkBudget) -> None:
        """Moves one of the best sites to a node on or near their tree, and judges that by its real tree.

        The other local search knows no bound on the diameter, and so misses sites that make one cheap to meet.
        """
        search, instance, incumbent = self.search, self.search.instance, self.search.incumbent
        fixed, idle = len(instance.fixed), 0
        while fixed < self.count and idle < 3 * self.count and work.may_continue():
            work.spend(_RESTART_WORK + 10 * len(self.joining.weight) + len(self.regions) * self.count)
            sites, slot = incumbent.sites.copy(), fixed + int(draw(search.rng, 1)[0] * (self.count - fixed))
            others = np.delete(sites, slot)
            critical = np.flatnonzero(nearest(instance.rows, instance.flags(others), instance.need) == math.inf)
            fits = self.regions.sites_of(self.regions.holding(others)) & ~instance.flags(sites)
            choices = np.flatnonzero(fits & (instance.table[:, critical] <= instance.radius).all(axis=1))
            on_tree = np.unique(instance.problem.network.ends[list(incumbent.links or ())])
            distance = shortest_paths(self.joining.graph, self.joining.weight, on_tree, np.zeros(len(on_tree)))[0]
            idle += 1
            for sites[slot] in choices[np.argsort(distance[self.joining.node[choices]], kind="stable")[:_MAX_CHOICES]]:
                if np.sort(sites).tobytes() not in self.tree_bounds:
                    self._evaluate(sites, proves=False)
                    idle = 0
                    break

    def _restart(self, work: WorkBudget) -> None:
        """From the best sites with a few replaced, from random ones, or from those around a random one."""
        search, incumbent = self.search, self.search.incumbent
        kind, strength, choice = draw(search.rng, 3)
        kept = incumbent.sites[np.argsort(draw(search.rng, len(incumbent.sites)))[1 + int(3 * strength) :]]
        if kind > 0.7:
            kept = self._cluster(np.array([int(choice * search.instance.site_count)])) if kind > 0.9 else kept[:0]
        self._search_from(kept, work)

    def _cluster(self, seeds: Ints) -> Ints:
        sites, done = cheapest_cluster(self.joining, seeds, self.count)
        self.work.spend(done)
        return sites

    def _search_from(self, kept: Ints, work: WorkBudget) -> None:
        """In one of the regions that hold most of these sites."""
        search, instance, incumbent = self.search, self.search.instance, self.search.incumbent
        work.spend(_RESTART_WORK + len(self.regions) * self.count)
        held = self.regions.membership(kept).sum(axis=1)
        allowed = self.regions.sites_of([int((held + draw(search.rng, len(held))).argmax())])
        sites = search.fill(allowed, self.count, kept)
        if not search.cover(allowed, sites, instance.radius, search.share(work, search.first_share)):
            return
        if search.balance(allowed, sites, instance.radius, search.share(work, search.first_share)) is None:
            return
        cost, fixed = 0.0, len(instance.fixed)
        if fixed < self.count:
            serving, limit = instance.serving(instance.radius), work.call_limit(at_least=MAX_CALL_WORK // 10)
            cost, done = shrink_tree(self.joining, serving, allowed, sites, fixed, search.rng, limit)
            work.spend(done)
        if cost <= incumbent.value * _PROMISING:
            self._evaluate(sites, proves=False)

    def _evaluate(self, sites: Ints, proves: bool) -> float:
        """Offers the cover `sites` with their tree. Returns a lower bound, which is infinite if they cannot serve."""
        search, instance, incumbent = self.search, self.search.instance, self.search.incumbent
        key = np.sort(sites).tobytes()
        bound = self.tree_bounds.get(key)
        if bound is not None and (not proves or bound > incumbent.cutoff):
            return bound
        primary = search.balance(instance.flags(sites), sites, instance.radius, WorkBudget(search.budget, 0))
        tree = join(instance, sites, incumbent.quick, search.budget)
        if proves and primary is None and (tree.lower_bound or 0.0) <= incumbent.cutoff:
            answer, primary = self._assign_exactly(sites)
            if answer == Answer.NO:
                return math.inf
        if primary is not None:
            incumbent.offer(sites, primary, tree.links)
            if proves and (tree.lower_bound or 0.0) <= incumbent.cutoff:
                tree = join(instance, sites, incumbent.quick, search.budget, exact_tree.solve)
                incumbent.offer(sites, primary, tree.links)
        self._remember(key, tree)
        return self.tree_bounds[key]

    def _bound_of_part(self, sites: Ints) -> float:
        """Dual ascent knows no bound on the diameter, but a tree over more sites holds one over these."""
        key, search = sites.tobytes(), self.search
        if key not in self.tree_bounds:
            self._remember(key, join(search.instance, sites, search.incumbent.quick, search.budget))
        return self.tree_bounds[key]

    def _remember(self, key: bytes, tree: Solution) -> None:
        if len(self.tree_bounds) > _MAX_REMEMBERED // self.count:
            self.tree_bounds.clear()
        self.tree_bounds[key] = tree.lower_bound or 0.0

    def _assign_exactly(self, sites: Ints) -> tuple[Answer, Ints | None]:
        instance, found = self.search.instance, []

        def take(_: Ints, primary: Ints) -> bool:
            found.append(primary)
            return True

        answer = solve_program(self.search, instance.flags(sites), self.count, instance.radius, take)
        return answer, found[0] if found else None

    def _expand(self, node: Subproblem) -> list[Subproblem]:
        instance, state, cutoff = self.search.instance, node.state, self.search.incumbent.cutoff
        opened = np.flatnonzero(state == OPEN)
        holding = self.regions.holding(opened)
        if len(holding) == 0 or len(opened) > self.count:
            return []
        if len(opened) == self.count:
            if nearest(instance.rows, state == OPEN, instance.need).max() < math.inf:
                bound = self._evaluate(instance.fixed_first(state == OPEN), self.search.proves)
                self.unresolved = min(self.unresolved, max(bound, node.bound))
            return []
        state[~self.regions.sites_of(holding)] = CLOSED
        if np.count_nonzero(state != CLOSED) < self.count:
            return []
        rows = restrict(instance.rows, state, self.needs, math.inf)
        cover = Relaxed(rows, np.zeros(instance.switch_count), self.needs, 0)
        most = self.count + 1e-6
        dual = lagrangian_bound(cover, state, node.multipliers, most, 0.3, _COVER_ITERATIONS, MAX_CALL_WORK)
        self.work.spend(dual.work + 5 * len(rows.site) + self.regions.bits.size)
        if dual.bound > most:
            return []
        fix_sites(state, dual, most)
        node = Subproblem(node.bound, state, dual.multipliers)
        if np.count_nonzero(state == OPEN) > len(opened):
            return [node]

        groups = self._groups(rows, state)
        choices = np.flatnonzero(state != CLOSED)
        if len(groups):
            choices = rows.site[rows.first[groups[0]] : rows.first[groups[0] + 1]].astype(np.int64)
        roots, left = opened[:1] if len(opened) else choices, self.count - len(opened)
        bound, with_site, done = tree_bound(self.joining, rows, groups, roots, state, left, cutoff)
        self.work.spend(done)
        state[(state == FREE) & ((with_site > cutoff) | (with_site == math.inf))] = CLOSED
        choices = choices[state[choices] == FREE]
        if is_closed(bound, cutoff) or len(choices) == 0:
            return []
        if instance.problem.max_controller_delay is not None and len(opened) > 1:
            bound = max(bound, self._bound_of_part(opened))
        site = int(choices[with_site[choices].argmin()])
        return split(node._replace(bound=max(node.bound, bound)), site, 0.0, float(with_site[site]))

    def _groups(self, rows: Rows, state: States) -> Ints:
        """Some of the switches that lack sites, the one with the fewest to choose from first."""
        instance = self.search.instance
        lacking = np.flatnonzero((nearest(rows, state == OPEN, instance.need) == math.inf) & (self.needs > 0))
        lacking = lacking[np.argsort(np.diff(rows.first)[lacking], kind="stable")]
        return lacking[:_MAX_GROUPS]
