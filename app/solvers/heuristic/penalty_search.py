"""Anneals a tree from a fixed root, under penalties that come ever closer to the delay bound.

The moves are those of `kernels/search/penalty_annealing.py`. Between rounds, a late terminal's penalty grows and an
early one's shrinks, as in Tseng and Bertsekas, "On the convergence of the exponential multiplier method for convex
programming".
"""

from typing import NamedTuple

import numpy as np

from app.model.arrays import Floats, Ints
from app.solvers.feasibility import Point
from app.solvers.heuristic.delay_feasible import DelayFeasibleSubgraph
from app.solvers.heuristic.effort import WorkBudget
from app.solvers.instance import Instance
from app.solvers.kernels.core.paths import links_towards, paths_from
from app.solvers.kernels.search.penalty_annealing import OUTSIDE, Moves, Penalty, RootedTree, anneal, new_scratch


class Schedule(NamedTuple):
    """Each pair is the value at the start and at the end."""

    rounds: int
    temperature: tuple[float, float]  # as a share of one terminal's part of the cost
    softness: tuple[float, float]  # as a share of the delay bound
    multiplier: float  # at the start
    moves: Moves


_ROOT_TRIALS = 5
# A multiplier is the logarithm of a terminal's penalty at its bound, in units of one terminal's part of the cost.
_LEAST_MULTIPLIER, _GREATEST_MULTIPLIER = -4.0, 6.0
_STEP, _MOST_FALL, _MOST_RISE = 0.15, 0.3, 0.7
_MARGIN = 0.3  # by how much of the softness the multipliers aim to be early
_PRESSED = 0.02  # a slack, as a share of the delay bound
_SAFE = 0.999  # the share of its slack that a hastened terminal may use, which leaves room for rounding
_WORK_PER_STEP = 1.5
# In this last share of the rounds no move may make a terminal late, or later; in the very last, none is left late.
_STRICT_SHARE, _ON_TIME_SHARE, _STRICT_RISE = 0.3, 0.05, 0.5


def rooted(subgraph: DelayFeasibleSubgraph, suggestions: Ints, work_budget: WorkBudget) -> tuple[Instance, Ints]:
    """The instance with a source, and the fastest paths from it.

    Under a diameter bound that is one of `suggestions` if all terminals can reach it in time, or else a central node.
    """
    instance = subgraph.instance
    if instance.source >= 0:
        return instance, subgraph.centre.tree
    graph, nodes, budgets = instance.graph, instance.terminal_nodes, instance.delay_budgets
    lateness, seen = subgraph.centre.lateness.max(axis=0), set(subgraph.centre.extremes.tolist())
    trials = []
    for trial in range(_ROOT_TRIALS):
        is_suggested = trial == 0 and len(suggestions) > 0
        root = int(suggestions[lateness[suggestions].argmin()] if is_suggested else lateness.argmin())
        distance, via = paths_from(graph, graph.delay, root)
        work_budget.spend(8 * instance.link_count)
        latest = int((distance[nodes] - budgets).argmax())
        trials.append((distance[nodes[latest]] - budgets[latest], trial, root, via))
        if (trials[-1][0] <= 0 if is_suggested else nodes[latest] in seen) or work_budget.budget.expired():
            break
        seen.add(int(nodes[latest]))
        lateness = np.maximum(lateness, paths_from(graph, graph.delay, int(nodes[latest]), -budgets[latest])[0])
    excess, _, root, via = min(trials)
    if excess > 0 and subgraph.centre.point is not None:
        return _rooted_inside_link(instance, subgraph.centre.point), subgraph.centre.tree
    return _with_source(instance, root, budgets), links_towards(graph, via, nodes)


def _with_source(instance: Instance, source: int, budgets: Floats) -> Instance:
    others = instance.terminal_nodes != source
    return instance.with_terminals(np.append(source, instance.terminal_nodes[others]), np.append(0.0, budgets[others]))


def _rooted_inside_link(instance: Instance, centre: Point) -> Instance:
    """The link's nearer end stands for the centre. Budgets lose the delay to there, and the link loses it twice."""
    ends, delays = centre.ends(instance)
    result = _with_source(instance, int(ends[delays.argmin()]), np.maximum(instance.delay_budgets - delays.min(), 0.0))
    delay = instance.graph.delay.copy()
    delay[[centre.arc, instance.graph.twin[centre.arc]]] = delays.max() - delays.min()
    result.graph = result.graph._replace(delay=delay)
    if (weights := result.node_weights) is not None:
        result.node_weights = weights._replace(link_graph=weights.link_graph._replace(delay=delay))
    return result


def annealed(instance: Instance, links: Ints, schedule: Schedule, rng: Ints, work_budget: WorkBudget) -> Ints:
    """The cheapest tree met that is on time. It starts from the tree in `links`, or else from the fastest paths."""
    if instance.terminal_count == 1 or instance.source < 0 or work_budget.budget.expired():
        return links
    return _Annealing(instance, links, rng).run(schedule, work_budget)


class _Annealing:
    def __init__(self, instance: Instance, links: Ints, rng: Ints) -> None:
        self._instance, self._rng, self._delay = instance, rng, instance.downstream.delay
        nodes = instance.terminal_nodes
        self._least_depth, self._fastest = paths_from(instance.graph, self._delay, instance.source)
        self._deadline = np.maximum(instance.delay_budgets, self._least_depth[nodes])  # they differ only by rounding
        self._scratch = new_scratch(instance.node_count)
        self._best_cost, self._best = np.inf, links
        self._load(links if len(links) else links_towards(instance.graph, self._fastest, nodes))

    def run(self, schedule: Schedule, work_budget: WorkBudget) -> Ints:
        instance, nodes, rounds = self._instance, self._instance.terminal_nodes, schedule.rounds
        scale = float(min(self._deadline.max(), 4 * self._least_depth[nodes].max())) or 1.0
        temperatures, softnesses = np.geomspace(*schedule.temperature, rounds), np.geomspace(*schedule.softness, rounds)
        multipliers = np.full(len(nodes), schedule.multiplier)
        due, deadline = np.full((2, instance.node_count), np.inf)
        # No penalty can tell the few paths that are on time from the others, if a terminal has next to no slack.
        is_pressed = self._deadline - self._least_depth[nodes] < _PRESSED * scale
        deadline[nodes[is_pressed]] = self._deadline[is_pressed]
        for done, (temperature, softness) in enumerate(zip(temperatures, softnesses * scale, strict=True)):
            if done == int(rounds * (1 - _ON_TIME_SHARE)):
                self._hasten_late_terminals()
            if done >= rounds * (1 - _STRICT_SHARE):
                deadline[nodes] = np.maximum(self._deadline, self._tree.depth[nodes])
                multipliers += _STRICT_RISE * (self._lateness() > 0)
            part, unit = work_budget.portion(1 / (rounds - done)), self._cost / len(nodes) or 1.0
            due[nodes] = self._deadline - softness * (multipliers + np.log(unit))
            penalty = Penalty(due, deadline, softness, self._least_depth)
            while part.may_continue():
                limit = int(part.call_limit() / _WORK_PER_STEP) + 1
                state = instance.graph, instance.terminals, self._tree, penalty, self._scratch
                steps = anneal(*state, schedule.moves, temperature * unit, limit, self._rng)
                part.spend(int(_WORK_PER_STEP * steps) + instance.node_count // 8)
                self._keep_if_best()
            rise = np.clip(_STEP * (self._lateness() / softness + _MARGIN), -_MOST_FALL, _MOST_RISE)
            multipliers = np.clip(multipliers + rise, _LEAST_MULTIPLIER, _GREATEST_MULTIPLIER)
        return self._best

    def _load(self, links: Ints) -> None:
        """The tree becomes that of the fastest paths to the terminals within `links`."""
        instance, graph = self._instance, self._instance.graph
        delay = np.where(instance.flags(links)[graph.link], self._delay, np.inf)
        depth, via = paths_from(graph, delay, instance.source)
        is_used = instance.flags(links_towards(graph, via, instance.terminal_nodes))
        down = via[via >= 0]
        down = down[is_used[graph.link[down]]]
        tree = RootedTree(np.full(len(via), -1), np.full(len(via), OUTSIDE), np.zeros(len(delay), np.bool_))
        children = graph.head[down]
        tree.up[children], tree.depth[children], tree.is_down[down] = graph.twin[down], depth[children], True
        tree.depth[instance.source] = 0.0
        self._tree = tree
        self._keep_if_best()

    def _hasten_late_terminals(self) -> None:
        """Each follows its fastest path until it meets the tree early enough."""
        graph, least, nodes = self._instance.graph, self._least_depth, self._instance.terminal_nodes
        # The latest go first, in ever larger batches, as their paths may bring others in on time too.
        for batch in 4 ** np.arange(len(nodes).bit_length() // 2 + 2):
            lateness, depth, arcs = self._lateness(), self._tree.depth, self._arcs().tolist()
            if lateness.max() <= 0:
                return
            for k in np.argsort(-lateness, kind="stable")[: min(batch, np.count_nonzero(lateness > 0))]:
                node, slack = nodes[k], _SAFE * (self._deadline[k] - least[nodes[k]])
                while depth[node] == OUTSIDE or depth[node] - least[node] > slack:
                    arcs.append(self._fastest[node])
                    node = graph.head[graph.twin[arcs[-1]]]
            self._load(graph.link[arcs])

    def _arcs(self) -> Ints:
        return self._tree.up[self._tree.up >= 0]

    def _lateness(self) -> Floats:
        return self._tree.depth[self._instance.terminal_nodes] - self._deadline

    def _keep_if_best(self) -> None:
        graph, arcs = self._instance.graph, self._arcs()
        self._cost = float(graph.cost[arcs].sum())
        if self._cost < self._best_cost and self._lateness().max() <= 0:
            self._best_cost, self._best = self._cost, graph.link[arcs]
