"""Plays an orchestrator: seeded runs of joins, leaves, failures, recoveries and changes of delay and load.

It installs only what `added` and `removed` say, and keeps its own stream in the links' `load`. Enumeration says who can
be served, and who has to move.
"""

import math
from collections import Counter
from itertools import combinations
from random import Random

import numpy as np
import pytest

from app.model.network import Network
from app.model.problems import BoundedDiameter, Protected, SourceBounded, Steiner
from app.service.solve import prepare, solve
from tests.solvers.oracles.changes import can_all_stay, intact_paths, pair_rank, rank
from tests.solvers.oracles.enumeration import all_trees
from tests.solvers.oracles.pairs import SCHEMES, all_pairs, failures, rooted, trees_in_time

NODES, BANDWIDTH, CAPACITY, STEPS = 6, 60, 100, 14
ROLES = ("working", "backup")
RUNS = 12


class Orchestrator:
    def __init__(self, rng: Random, kind: str, fields: dict) -> None:
        self.rng, self.kind, self.fields = rng, kind, fields
        self.has_source = kind in ("source-bounded", "protected")
        ends = [(node, (node + 1) % NODES) for node in range(NODES)] + [rng.sample(range(NODES), 2) for _ in range(2)]
        ends += rng.sample(ends, 2)
        self.links = [
            {"id": index, "source": one, "target": other, "cost": rng.randint(1, 4), "delay": rng.randint(1, 3)}
            | {"up": True, "others": 0}
            for index, (one, other) in enumerate(ends)
        ]
        for link in rng.sample(self.links, 3) if self.has_source and rng.random() < 0.5 else ():
            link["backward"] = {"cost": rng.randint(1, 4), "delay": rng.randint(1, 3)}
        self.leaf = rng.choice([None, None, rng.randrange(NODES)])
        self.members = set(rng.sample(range(1, NODES), 2))
        self.installed = [{} for _ in range(2 if kind == "protected" else 1)]  # by id: the link as an answer had it

    def disturb(self) -> None:
        rng = self.rng
        used = [self.links[index] for tree in self.installed for index in tree]
        link = rng.choice(used if used and rng.random() < 0.7 else self.links)
        match rng.choice(("member", "member", "failure", "failure", "recovery", "recovery", "delay", "load")):
            case "member":
                changed = self.members ^ {rng.randrange(1, NODES)}
                self.members = changed if 0 < len(changed) <= 3 else self.members
            case "failure":
                link["up"] = False
            case "recovery":
                rng.choice([link for link in self.links if not link["up"]] or [link])["up"] = True
            case "delay":
                link["delay"] = rng.choice((1, 2, 6))
            case "load":
                link["others"] = 50 - link["others"]

    def ask(self) -> dict:
        own = {index for tree in self.installed for index in tree}
        links = [
            link | {"capacity": CAPACITY, "load": link["others"] + BANDWIDTH * (link["id"] in own)}
            for link in self.links
        ]
        nodes = [{"id": node, "transit": node != self.leaf} for node in range(NODES)]
        members = sorted(self.members)
        group = {"source": 0, "destinations": members} if self.has_source else {"terminals": [0, *members]}
        kept = [list(tree.values()) for tree in self.installed]
        body = {"topology": {"nodes": nodes, "links": links}, **group, "bandwidth": BANDWIDTH, **self.fields}
        body["keep_links"] = dict(zip(ROLES, kept, strict=True)) if self.kind == "protected" else kept[0]
        return solve(prepare(self.kind, body))

    def problem(self, members):
        """On a network whose link positions are the ids. One that cannot be used is infinite both ways."""
        own = {index for tree in self.installed for index in tree}
        usable = [link["up"] and (not link["others"] or link["id"] in own) for link in self.links]
        columns = [
            np.where(usable, [(link | link.get(way, {}))[key] for link in self.links], math.inf)
            for way in ("forward", "backward")
            for key in ("cost", "delay")
        ]
        ends = np.array([[link["source"], link["target"]] for link in self.links])
        network = Network(NODES, ends, *columns, None, np.arange(NODES) != self.leaf)
        kept = [tuple(index for index in tree if usable[index]) for tree in self.installed]
        bound = self.fields.get("max_delay")
        if self.kind == "protected":
            return Protected(network, 0, tuple(members), self.fields["scheme"], bound, kept=tuple(kept))
        if self.kind == "source-bounded":
            return SourceBounded(network, 0, tuple(members), (bound,) * len(members), kept[0])
        if self.kind == "bounded-diameter":
            return BoundedDiameter(network, tuple(members), bound, kept[0])
        return Steiner(network, tuple(members), kept[0])

    def install(self, trees: list[dict]) -> None:
        for installed, tree in zip(self.installed, trees, strict=True):
            added, removed = ({link["id"] for link in tree[key]} for key in ("added", "removed"))
            assert removed <= installed.keys()
            assert added.isdisjoint(installed)
            assert installed.keys() - removed | added == {link["id"] for link in tree["links"]}
            installed.clear()
            installed.update({link["id"]: link for link in tree["links"]})


def trees_of(answer: dict) -> list[dict]:
    if "front" in answer:
        return [tree for tree in answer["front"] if tree["suggested"]]
    return [tree for key in ("tree", *ROLES) if (tree := answer.get(key))]


def ids(tree: dict) -> frozenset[int]:
    return frozenset(link["id"] for link in tree["links"])


def valid_trees(problem) -> list:
    return [tree for tree in all_trees(problem.network, problem.terminals, problem.source == 0) if tree.meets(problem)]


def check_tree(run: Orchestrator, answer: dict, seen: Counter) -> None:
    members, is_partial = sorted(run.members), run.fields["allow_partial"]
    wanted = members if run.has_source else [0, *members]
    served = [node for node in wanted if node not in answer.get("unserved", ())]
    if is_partial and run.has_source:
        assert served == [node for node in members if valid_trees(run.problem([node]))]
    elif is_partial:
        network = run.problem(wanted).network
        joinable = (nodes for size in range(len(wanted), 1, -1) for nodes in combinations(wanted, size))
        assert len(served) == len(next((nodes for nodes in joinable if all_trees(network, nodes)), ()))
    problem = run.problem(served)
    possible = valid_trees(problem) if served else []
    assert (answer["status"] == "infeasible") == (not possible)
    if not possible:
        return
    (tree,), least = trees_of(answer), min((rank(problem, tree.links), tree.cost) for tree in possible)
    own = rank(problem, ids(tree))
    seen.update(moves=own[0] > 0, changes=own[1] > 0, partial=len(served) < len(wanted))
    if run.fields["repair"] == "least-change":
        assert (own, answer["status"]) == (least[0], "optimal")
        assert tree["cost"] == least[1] or run.kind == "bi-criteria"
    elif run.kind != "bounded-diameter":  # which pins only its main part
        assert own[0] == least[0][0]


def check_pair(run: Orchestrator, answer: dict, seen: Counter) -> None:
    members, trees = sorted(run.members), trees_of(answer)
    problem = run.problem(members)
    if not run.fields["allow_partial"]:
        pairs = [[{link for link, _ in tree.arcs} for tree in pair] for pair in all_pairs(problem)]
        assert bool(trees) == bool(pairs)
        if trees:
            own = pair_rank(problem, [ids(tree) for tree in trees])
            assert own[0] == min(pair_rank(problem, pair)[0] for pair in pairs)
            seen.update(moves=own[0] > 0, changes=own[1] > 0)
        return
    on_trees = {link[end] for tree in run.installed for link in tree.values() for end in ("source", "target")}
    reachable = [node for node in members if trees_in_time(problem, 0, [node])]
    assert set(answer["unserved"]).isdisjoint(on_trees.intersection(reachable))
    assert not any(all_pairs(run.problem([node])) for node in answer["unserved"])
    if not trees:
        assert answer["unserved"] == members
        return
    problem = run.problem([node for node in members if node not in answer["unserved"]])
    new = [rooted(problem, ids(tree)) for tree in trees]
    unprotected = [
        node
        for node in problem.destinations
        if not all(node in tree.paths for tree in new) or set.intersection(*(failures(problem, t, node) for t in new))
    ]
    assert answer["unprotected"] == unprotected
    intact = intact_paths(problem)
    is_moved = [not any(set(path) <= ids(trees[role]) for role, path in own.items()) for own in intact.values()]
    assert not any(is_moved) or not can_all_stay(problem, intact)
    if unprotected:  # then no full pair holds the paths that are intact
        for pair in all_pairs(problem):
            links = [{link for link, _ in tree.arcs} for tree in pair]
            assert not all(set(path) <= links[role] for own in intact.values() for role, path in own.items())
    seen.update(partial=bool(unprotected), changes=any(tree["added"] for tree in trees))


@pytest.mark.parametrize(
    ("repair", "allow_partial"), [("least-change", False), ("least-change", True), ("cheapest", True)]
)
@pytest.mark.parametrize("kind", ["steiner", "source-bounded", "bounded-diameter", "bi-criteria", "protected"])
def test_no_receiver_is_harmed(kind, repair, allow_partial):
    seen = Counter()
    for seed in range(RUNS):
        rng = Random(seed)
        fields = {"repair": repair, "allow_partial": allow_partial}
        if "bounded" in kind or (kind == "protected" and seed % 3 == 0):
            fields["max_delay"] = rng.randint(4, 6) if kind == "source-bounded" else rng.randint(6, 9)
        if kind == "protected":
            fields["scheme"] = SCHEMES[seed % 4]
        if kind == "bi-criteria":
            fields["versus"] = ("hops", "diameter")[seed % 2]
        run = Orchestrator(rng, kind, fields)
        for _ in range(STEPS):
            answer = run.ask()
            (check_pair if kind == "protected" else check_tree)(run, answer, seen)
            if trees := trees_of(answer):
                run.install(trees)
                again = run.ask()
                if again.get("unserved") == answer.get("unserved") and not answer.get("unprotected"):
                    assert not any(tree["added"] or tree["removed"] for tree in trees_of(again))
            run.disturb()
    assert seen["changes"] > RUNS
    assert seen["partial"] or not allow_partial
    assert seen["moves"] or "bounded" not in kind
