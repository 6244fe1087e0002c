"""The Pareto front of the trees that move and change the least, by the epsilon-constraint method."""

import math
import sys

from app.model.problems import BiCriteria, BoundedDiameter, Steiner
from app.model.repair import Repair
from app.model.solution import Front, FrontPoint, Status
from app.solvers.budget import Budget, Options
from app.solvers.farthest_first import evenly_spaced
from app.solvers.heuristic.effort import WorkBudget
from app.solvers.heuristic.front import work_for_diameters
from app.solvers.incumbent import COST_NOISE
from app.solvers.instance import just_under
from app.solvers.repair.search import ANY_CHANGES, Candidate
from app.solvers.repair.tree import TreeChange


def least_change_front(problem: BiCriteria, options: Options, budget: Budget, prove: bool) -> Repair:
    network, terminals, by_hops = problem.network, problem.terminals, problem.versus == "hops"
    unbounded = Steiner(network, terminals, problem.kept)
    first = TreeChange(unbounded, options, budget, prove, ANY_CHANGES if by_hops else -1)
    first.run()
    solved = BiCriteria(network, terminals, problem.versus, problem.max_points)
    if first.best is None:
        return Repair(solved, Front(Status.INFEASIBLE, obstacle=first.obstacle))
    found, is_complete = [first.best], first.is_proven
    bound = first.lower_bound()
    # If every installed link stays, trees that change as many links have as many.
    is_one_point = by_hops and not first.best.moved and sum(map(len, first.paths.pins())) == len(problem.kept)
    work = WorkBudget(budget, math.inf if prove else work_for_diameters(problem, options))
    while not is_one_point and (last := found[-1]).tie > sys.float_info.min:
        if not work.may_continue():
            is_complete = False
            break
        if by_hops:
            search = TreeChange(unbounded, options, budget, prove, int(last.tie) - 1)
        else:
            narrower = BoundedDiameter(network, terminals, just_under(last.tie), problem.kept)
            search = TreeChange(narrower, options, budget, prove)
        search.best = last._replace(cost=math.inf, trees=())
        search.run()
        is_complete &= search.is_proven
        if not search.best.trees:
            break
        found = [*(tree for tree in found if not _gives_way(tree, search.best)), search.best]
    return Repair(solved, _front(found, bound, is_complete, problem.max_points), _moved(found))


def _gives_way(tree: Candidate, narrower: Candidate) -> bool:
    return narrower.beats(tree) or narrower.cost <= tree.cost * (1 + COST_NOISE)


def _moved(found: list[Candidate]) -> frozenset[int]:
    return frozenset().union(*(tree.moved for tree in found))


def _front(found: list[Candidate], bound: float, is_complete: bool, max_points: int | None) -> Front:
    bound = min(bound, found[0].cost)
    chosen = [found[index] for index in evenly_spaced([(tree.cost, tree.tie) for tree in found], max_points)]
    points = tuple(FrontPoint(tree.trees[0], tree.cost if is_complete else bound, is_complete) for tree in chosen)
    if len(chosen) < len(found):
        warning = f"max_points keeps {len(chosen)} of the {len(found)} trees found. Raise it to see more."
        return Front(Status.FEASIBLE, points, bound, warnings=(warning,))
    return Front(Status.OPTIMAL if is_complete else Status.FEASIBLE, points, bound)
