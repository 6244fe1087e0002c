"""`exact` for `bi-criteria`: the whole Pareto front, by the epsilon-constraint method.

It proves `auto`'s front under one bound on hops or diameter at a time, and adds the points that `auto` missed.

Each bound is an NP-hard problem. When time runs out, the points proven so far are marked. See Haimes, Lasdon and
Wismer, "On a bicriterion formulation of the problems of integrated system identification and system optimization".
"""

from collections.abc import Callable

from app.model.problems import BiCriteria
from app.model.solution import Front
from app.solvers.budget import Budget, Options
from app.solvers.exact.branch_and_cut import BranchAndCut
from app.solvers.exact.directed_cut import DirectedCutModel, SideConstraint
from app.solvers.exact.search import prove_optimal
from app.solvers.heuristic.auto import new_search
from app.solvers.heuristic.effort import MAX_CALL_WORK, WorkBudget, work_for
from app.solvers.heuristic.front import limited_to, solver_within, start_front
from app.solvers.heuristic.hop_front import HopFront
from app.solvers.incumbent import Incumbent
from app.solvers.relaxation import unbounded_relaxation


def solve(problem: BiCriteria, options: Options, budget: Budget) -> Front:
    candidates = start_front(problem, options, budget)
    if isinstance(candidates, Front):
        return candidates

    def may_continue() -> bool:
        if budget.on_progress is not None:
            budget.on_progress(limited_to(candidates, problem.max_points))
        return not budget.expired()

    def prove(incumbent: Incumbent) -> None:
        search = new_search(incumbent, options.seed)
        search.run(WorkBudget(budget, work_for(incumbent.instance, "fast")))
        prove_optimal(search, budget)

    if isinstance(candidates, HopFront):
        _prove_hops(candidates, prove, may_continue, budget)
    else:
        candidates.sweep(solver_within(problem, prove), may_continue)
    return limited_to(candidates, problem.max_points)


def _prove_hops(
    candidates: HopFront, prove: Callable[[Incumbent], None], may_continue: Callable[[], bool], budget: Budget
) -> None:
    while (hop_limits := candidates.unproven_hop_limits()) and may_continue():
        hop_limit = hop_limits[0]
        known = [hops for _, hops in candidates.points() if hops <= hop_limit]
        if not known:
            # First whether any tree is this small: that is the unbounded problem with every link costing 1.
            smallest = candidates.incumbent_for(0.0, 1.0)
            prove(smallest)
            candidates.record(0.0, 1.0, smallest)
        elif hop_limit == candidates.original.node_count:
            cheapest = candidates.incumbent_for(1.0, 0.0)
            prove(cheapest)
            candidates.record(1.0, 0.0, cheapest)
        else:
            _prove_hop_limit(candidates, hop_limit, known[0], budget)


def _prove_hop_limit(candidates: HopFront, hop_limit: int, best_known: int, budget: Budget) -> None:
    incumbent = Incumbent(candidates.original, granularity=candidates.granularity)
    incumbent.accepts = lambda links: len(links) <= hop_limit and candidates.is_valid(links)
    incumbent.offer(candidates.original, candidates.trees[best_known][1])
    incumbent.raise_bound(candidates.lower_bound(hop_limit))
    graph = candidates.core.graph
    hops = SideConstraint(graph.delay[graph.arc_of], hop_limit - candidates.fixed_hops)
    core = candidates.with_leaf_root(candidates.core, candidates.core.project(incumbent.links, candidates.original))
    model = DirectedCutModel(unbounded_relaxation(core), hops).with_ascent_cuts(MAX_CALL_WORK)
    BranchAndCut(incumbent, budget, lambda *_: None).run_from(model)
    candidates.add(incumbent.links)
    candidates.proven_bounds[hop_limit] = incumbent.lower_bound
