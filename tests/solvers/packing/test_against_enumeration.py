"""Packings of a few demands on small multigraphs, against every way to choose their trees."""

import math
from collections import Counter
from dataclasses import replace
from random import Random

import numpy as np
import pytest

from app.model.kept_links import kept_parts
from app.model.network import Network
from app.model.packing import Demand, Packing, PackingOutcome
from app.model.problems import BoundedDiameter, Protected, SourceBounded, Steiner
from app.model.solution import Solution, Status
from app.model.verification import VerificationError
from app.model.verification.packing import verify_packing
from app.solvers.budget import Budget, Options
from app.solvers.methods import METHODS, load_keeping
from app.solvers.packing.admission import Admission
from app.solvers.packing.incumbent import Incumbent
from app.solvers.packing.master import Master
from app.solvers.packing.partition import Partition
from app.solvers.packing.pricing import Pricing
from app.solvers.packing.search import pack
from app.solvers.packing.smoothing import SmoothedDual
from tests.solvers.oracles.enumeration import all_trees
from tests.solvers.oracles.pairs import all_pairs

KINDS = ("steiner", "bounded-diameter", "source-bounded", "protected")
PRIORITIES = (5, 0, -1)


def random_network(rng, kind):
    nodes = rng.randint(3, 4 if kind == "protected" else 5)
    ends = [(node, (node + 1) % nodes) for node in range(nodes)]
    ends += [tuple(rng.sample(range(nodes), 2)) for _ in range(rng.randint(1, 3))]
    costs = rng.choice([(1,), (0, 1, 2), (1, 2, 3, 7), (0.1, 0.25, math.pi, 1000)])

    def column(values):
        return np.array([rng.choice(values) for _ in ends], float)

    network = Network(nodes, np.array(ends, np.int64), column(costs), column((1, 2, 3)))
    if kind in ("source-bounded", "protected") and rng.random() < 0.5:
        cost, delay = column((*costs, *costs, *costs, math.inf)), column((1, 2, 3))
        network = replace(network, backward_cost=cost, backward_delay=np.where(cost < math.inf, delay, math.inf))
    if kind != "protected" and rng.random() < 0.2:
        network = replace(network, node_cost=np.array([rng.choice(costs) for _ in range(nodes)], float))
    return network


def random_problem(rng, kind, network):
    first, *others = rng.sample(range(network.node_count), rng.randint(2, 3))
    if kind == "protected":
        return Protected(network, first, tuple(others), rng.choice(["arc-disjoint", "link-disjoint", "redundant"]))
    problem = {
        "steiner": Steiner(network, (first, *others)),
        "bounded-diameter": BoundedDiameter(network, (first, *others), rng.randint(3, 7)),
        "source-bounded": SourceBounded(
            network, first, tuple(others), (rng.choice([3.0, 5.0, math.inf]),) * len(others)
        ),
    }[kind]
    return replace(problem, kept=(rng.randrange(network.link_count),)) if rng.random() < 0.2 else problem


def random_packing(kind, seed):
    rng = Random(f"{kind} {seed}")
    network, unit = random_network(rng, kind), rng.choice([1.0, 0.1, math.e])
    demands = []
    for _ in range(rng.randint(2, 5)):
        problem = random_problem(rng, kind, network)
        solver = load_keeping(kind, "auto") if problem.kept else METHODS[kind, "auto"].load()
        alone, priority = solver(problem, Options(), Budget()), rng.choice(PRIORITIES[: 1 + seed % 3])
        demands.append(Demand(problem, np.arange(network.link_count), rng.randint(1, 3) * unit, priority, alone))
    free = [[rng.choice([1, 2, 3, 3, 4, 4, 5, math.inf]) * unit * (1 + 1e-12) for _ in "><"] for _ in network.cost]
    return Packing(tuple(demands), np.array(free))


def arcs_of(problem, links):
    if problem.source is None:
        return [(link, direction) for link in links for direction in (0, 1)]
    arcs, reached, left = [], {problem.source}, set(links)
    while left:
        link = next(link for link in left if reached & set(problem.network.ends[link].tolist()))
        arcs.append((link, int(problem.network.ends[link, 0] not in reached)))
        reached.update(problem.network.ends[link].tolist())
        left.remove(link)
    return arcs


def options_of(problem):
    """The cost and the arcs of every tree or pair."""
    if isinstance(problem, Protected):
        heads = problem.network.ends[:, 1]
        return [
            (one.cost + other.cost, [(link, int(child != heads[link])) for link, child in (*one.arcs, *other.arcs)])
            for one, other in all_pairs(problem)
        ]
    pinned = {link for part in kept_parts(problem) for link in part.links}
    trees = all_trees(problem.network, problem.terminals, problem.source is not None)
    return [(tree.cost, arcs_of(problem, tree.links)) for tree in trees if tree.meets(problem) and pinned <= tree.links]


def least_costs(packing):
    """By the count admitted of each priority."""
    options, least = [sorted(options_of(demand.problem)) for demand in packing.demands], {}
    states = {(frozenset(), (0,) * len(PRIORITIES)): 0.0}
    for demand, choices in zip(packing.demands, options, strict=True):
        for (load, counts), cost in list(states.items()):
            more = tuple(count + (one == demand.priority) for one, count in zip(PRIORITIES, counts, strict=True))
            for extra, arcs in choices:
                loaded = Counter(dict(load))
                loaded.update({arc: demand.bandwidth for arc in arcs if packing.free[arc] < math.inf})
                if all(loaded[arc] <= packing.free[arc] for arc in arcs):
                    state = frozenset(loaded.items()), more
                    states[state] = min(states.get(state, math.inf), cost + extra)
    for (_, counts), cost in states.items():
        least[counts] = min(least.get(counts, math.inf), cost)
    return least


def check(packing, outcome, least):
    cost = verify_packing(packing, outcome)
    admitted = [demand.priority for demand, found in zip(packing.demands, outcome.trees, strict=True) if found]
    counts = tuple(map(admitted.count, PRIORITIES))
    assert outcome.lower_bound <= least[counts] * (1 + 1e-9)
    if outcome.status == Status.OPTIMAL:
        assert counts == max(least)
        assert cost == pytest.approx(least[counts])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(30))
def test_every_claim_holds_and_exact_proves_the_order(kind, seed):
    packing = random_packing(kind, seed)
    least, reports = least_costs(packing), []
    for prove in (False, True):
        reports.append(pack(kind, packing, prove, Options("fast"), Budget(20), reports.append))
    assert reports[-1].status == Status.OPTIMAL

    # The proof alone, from a poor packing, so that it must find the optimum itself.
    incumbent = Incumbent(Pricing(kind, packing, Options(), Budget(20)), reports.append)
    admission = Admission(incumbent)
    admission.fill([None] * len(packing.demands), may_solve=False)
    incumbent.offer(admission.choice)
    Partition(incumbent, None).run()
    assert incumbent.is_proven
    for outcome in (*reports, incumbent.outcome()):
        check(packing, outcome, least)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(15))
def test_every_claim_holds_on_the_path_of_a_large_batch(kind, seed, monkeypatch):
    monkeypatch.setattr("app.solvers.packing.column_generation._MIN_SLICE", 1)
    monkeypatch.setattr("app.solvers.packing.pricing._MANY_DEMANDS", 1)
    packing = random_packing(kind, seed)
    check(packing, pack(kind, packing, False, Options("fast"), Budget()), least_costs(packing))


@pytest.mark.parametrize("seed", range(20))
def test_the_lp_has_the_same_optimum_from_any_duals(seed):
    rng, pricing = np.random.default_rng(seed), Pricing("steiner", random_packing("steiner", seed), Options(), Budget())
    incumbent = Incumbent(pricing, None)
    for index in incumbent.candidates * 3:
        pricing.solve(index, rng.random(len(pricing.free)) * 5)
    targets = [len(members) for members in incumbent.members]
    cold, warm = (Master(incumbent, targets, 10.0, np.full(len(targets), 50.0)) for _ in range(2))
    for master in (cold, warm):
        master.add(pricing.columns)
    prices, rewards = rng.random(len(pricing.free)), rng.random(len(targets)) * 50
    found = warm.relax_from(prices, rewards, SmoothedDual(incumbent, 1.0).cheapest(rewards, prices).tolist())
    assert len(found.values) == len(pricing.columns)
    assert [found.cost, warm.relax().cost] == pytest.approx([cold.relax().cost] * 2)


@pytest.mark.parametrize("seed", range(60))
def test_a_small_stream_is_priced_exactly(seed):
    rng = Random(seed)
    network, demands = random_network(rng, "source-bounded"), []
    if seed % 3 == 0:
        network = replace(network, transit=np.array([rng.random() < 0.7 for _ in range(network.node_count)]))
    for _ in range(2):
        source, *others = rng.sample(range(network.node_count), rng.randint(2, network.node_count))
        problem = SourceBounded(network, source, tuple(others), tuple(rng.choice([3, 4, 6, math.inf]) for _ in others))
        alone = METHODS["source-bounded", "auto"].load()(problem, Options(), Budget())
        demands.append(Demand(problem, np.arange(network.link_count), 2.0, 0, alone))
    packing = Packing(tuple(demands), np.full((network.link_count, 2), 3.0))
    pricing, options = Pricing("source-bounded", packing, Options(), Budget()), [options_of(d.problem) for d in demands]
    for index in (0, 1) * 5:
        prices = np.array([rng.choice([0, 0, 0.5, 4]) for _ in pricing.free], float)
        closed = np.array([rng.random() < 0.15 for _ in pricing.free])
        surcharge = np.where(closed, math.inf, 2 * prices).reshape(-1, 2)
        least = min((cost + sum(surcharge[arc] for arc in arcs) for cost, arcs in options[index]), default=math.inf)
        column, bound = pricing.solve(index, prices, closed, prove=True)
        assert bound == pytest.approx(least)
        assert (column.cost + pricing.price(column, prices) if column else math.inf) == pytest.approx(least)


@pytest.mark.parametrize(
    ("problem", "free", "fits"),
    [
        (lambda network: SourceBounded(network, 0, (1,), (9.0,)), [2, 0], True),
        (lambda network: SourceBounded(network, 0, (1,), (9.0,)), [1.9, 9], False),
        (lambda network: SourceBounded(network, 1, (0,), (9.0,)), [2, 0], False),
        (lambda network: Steiner(network, (0, 1)), [2, 1.9], False),
    ],
)
def test_the_verifier_counts_each_direction(problem, free, fits):
    network, tree = Network(2, np.array([[0, 1]]), np.ones(1), np.ones(1)), Solution(Status.FEASIBLE, (0,))
    packing = Packing((Demand(problem(network), np.arange(1), 1.0, 0, tree),) * 2, np.array([free], float))
    outcome = PackingOutcome(Status.FEASIBLE, (tree, tree), 0.0)
    if fits:
        assert verify_packing(packing, outcome) == 2
    else:
        with pytest.raises(VerificationError, match="carries more"):
            verify_packing(packing, outcome)
