"""The course of a solve: plain obstacles, then the search of every region within the effort's work budget, and for
`exact` the same searches again with no limit on their work.
"""

import math
from dataclasses import replace

import numpy as np

from app.model.arrays import Floats
from app.model.placement import Placement, Siting
from app.model.solution import Status
from app.solvers.budget import Budget, Effort, Options
from app.solvers.heuristic.effort import WorkBudget
from app.solvers.kernels.placement.rows import restrict
from app.solvers.placement.covering import minimise_threshold
from app.solvers.placement.incumbent import join
from app.solvers.placement.infeasibility import infeasible, plain_obstacle, ruled_out
from app.solvers.placement.instance import Delays, Instance
from app.solvers.placement.median import minimise_mean
from app.solvers.placement.regions import Regions, find_regions
from app.solvers.placement.search import Search, is_closed
from app.solvers.placement.tree_cost import TreeCostSearch

# The work of each effort: a base, so much for each pair of switch and candidate, and the most.
_WORK: dict[Effort, tuple[int, int, int]] = {
    "fast": (5_000_000, 30, 3 * 10**8),
    "balanced": (100_000_000, 200, 10**9),
    "thorough": (10**9, 2_000, 10**10),
}
_NO_LIMIT = 1e18
_TIE_SHAKES = 12

TOO_LARGE = "The problem is too large for a proof by HiGHS, so the time went into local search."
NOT_FOUND = "No placement was found, and none was shown to be impossible. Raise effort, or use the method 'exact'."


def place(problem: Placement, options: Options, budget: Budget, proves: bool) -> Siting:
    if (missing := ruled_out(problem)) is not None:
        return Siting(Status.INFEASIBLE, proof=missing)
    search = Search(Instance(problem, Delays(problem)), options, budget, reports=True)
    incumbent = search.incumbent
    base, per_pair, most = _WORK[options.effort]
    work = min(base + per_pair * search.instance.table.size, most)
    obstacle = plain_obstacle(search.instance)
    if obstacle is None:
        _search(search, WorkBudget(budget, work), proves)
    if obstacle is not None or (incumbent.is_proven and not incumbent.exists):
        return infeasible(search, obstacle, work, proves)
    if not incumbent.exists:
        warnings = () if budget.stopped_by else (NOT_FOUND,)
        return Siting(Status.UNKNOWN, lower_bound=incumbent.lower_bound, warnings=warnings)
    if problem.objective == "tree-cost" and not incumbent.is_proven:
        incumbent.offer(
            incumbent.sites, incumbent.primary, join(search.instance, incumbent.sites, options, budget).links
        )
    siting = incumbent.siting(options)
    return replace(siting, warnings=(TOO_LARGE,)) if search.is_too_large and not incumbent.is_proven else siting


def _search(search: Search, work: WorkBudget, proves: bool) -> None:
    instance, incumbent, problem = search.instance, search.incumbent, search.instance.problem
    if instance.least_count == 1:
        search.offer_best_single_site()
        incumbent.raise_bound(math.inf if problem.controllers == 1 else 2.0)
    if incumbent.is_proven:
        return
    regions = find_regions(instance)
    if len(regions) == 0:
        incumbent.raise_bound(math.inf)
    elif problem.objective == "tree-cost":
        trees = TreeCostSearch(search, regions)
        search.proves = proves
        incumbent.raise_bound(
            trees.run(WorkBudget(search.budget, _NO_LIMIT) if proves else work, incumbent.raise_bound)
        )
    else:
        if problem.objective == "worst-delay" and instance.has_capacity:
            relaxed = search.variant(capacity=None)
            bound = minimise_threshold(relaxed, regions.sites_of(slice(None)), work.portion(0.2), lambda _: None)
            incumbent.raise_bound(min(bound, relaxed.incumbent.value))
        _search_regions(search, regions, work, proves)
        if problem.objective != "mean-delay" and incumbent.exists:
            _lower_mean_delay(search, regions)


def _search_regions(search: Search, regions: Regions, work: WorkBudget, proves: bool) -> None:
    incumbent, share = search.incumbent, work.left
    order, bounds = np.arange(len(regions)), np.zeros(len(regions))
    if len(regions) > 1:
        order = np.argsort(_relax_regions(search, regions, work.portion(0.35)), kind="stable")
    while True:
        for region in order.tolist():
            left = int(np.count_nonzero(bounds <= min(incumbent.cutoff, 1e300)))
            if incumbent.is_proven or (region != order[0] and not work.may_continue()):
                break
            if not is_closed(bounds[region], incumbent.cutoff):
                own = WorkBudget(search.budget, share if left > 1 else _NO_LIMIT) if search.proves else work
                _search_region(
                    search, regions, region, bounds, own if search.proves else work.portion(1 / min(left, 3))
                )
        if not proves or incumbent.is_proven or search.budget.expired():
            return
        search.proves, work, share = True, WorkBudget(search.budget, _NO_LIMIT), 4 * share


def _search_region(search: Search, regions: Regions, region: int, bounds: Floats, work: WorkBudget) -> None:
    known, bounds[region] = float(bounds[region]), math.inf
    others = float(bounds.min())

    def report(bound: float) -> None:
        bounds[region] = max(known, bound)
        search.incumbent.raise_bound(min(float(bounds[region]), others))

    minimise = minimise_mean if search.instance.problem.objective == "mean-delay" else minimise_threshold
    report(minimise(search, regions.sites_of([region]), work, report))


def _relax_regions(search: Search, regions: Regions, work: WorkBudget) -> Floats:
    """Solves as if one region held them all, for a bound. Returns how far each region is from the sites so found."""
    relaxed, instance = search.variant(), search.instance
    minimise = minimise_mean if instance.problem.objective == "mean-delay" else minimise_threshold
    best = relaxed.incumbent
    best.raise_bound(minimise(relaxed, regions.sites_of(slice(None)), work, lambda _: None))
    if best.exists and len(regions.holding(best.sites)):
        search.incumbent.offer(best.sites, best.primary)
    search.incumbent.raise_bound(best.lower_bound)
    if not best.exists:
        return np.zeros(len(regions))
    # Each site is stood in for by the switch nearest to it, whose row says which sites are near.
    detours = np.empty((len(best.sites), len(regions)))
    for detour, switch in zip(detours, instance.table[best.sites].argmin(axis=1), strict=True):
        span = slice(instance.rows.first[switch], instance.rows.first[switch + 1])
        stride = (span.stop - span.start) * len(regions) * len(best.sites) // 20_000_000 + 1
        near = regions.membership(instance.rows.site[span][::stride].astype(np.int64))
        detour[:] = np.where(
            near.any(axis=1), instance.rows.delay[span][::stride][near.argmax(axis=1)], instance.radius
        )
    loads = np.bincount(best.primary, instance.demand, instance.site_count)[best.sites]
    scores: Floats = loads @ detours if instance.problem.objective == "mean-delay" else (detours**2).sum(axis=0)
    return scores


def _lower_mean_delay(search: Search, regions: Regions) -> None:
    """Many placements are equally good by the worst delay or the count, and the first one found is a random one."""
    instance, incumbent = search.instance, search.incumbent
    holding = regions.holding(incumbent.sites)
    if len(holding) == 0:
        return
    allowed, sites = regions.sites_of(holding[:1]), incumbent.sites.copy()
    work = WorkBudget(search.budget, min(30 * search.first_share, 60_000_000))
    radius = incumbent.value if instance.problem.objective == "worst-delay" else instance.radius
    if instance.has_capacity:
        if (primary := search.balance(allowed, sites, radius, work, slack=0.0)) is not None:
            incumbent.offer(sites, primary)
    else:
        need = instance.need if radius == instance.radius else 1
        rows = restrict(instance.rows, instance.state_of(allowed), np.full(instance.switch_count, need), radius)
        search.interchange(rows, need, allowed, sites, _TIE_SHAKES, work)
        incumbent.offer(sites)
