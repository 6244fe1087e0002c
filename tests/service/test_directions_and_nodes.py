"""Every kind and method against enumeration, on small networks whose links have directions and whose nodes have rules.

The oracle reads the request's own JSON, and shares no code with the service.
"""

import itertools
import math
import random

import networkx as nx
import pytest

from app.service.errors import RequestError
from app.service.solve import prepare, solve
from app.solvers.methods import METHODS

SINGLE_TREES = [key for key in METHODS if key[0] != "protected"]


def random_request(kind, seed):
    rng = random.Random(f"{kind} {seed}")
    count = rng.randint(3, 6)

    def values():
        return {"cost": rng.randint(0, 6), "delay": rng.randint(0, 4), "load": rng.choice([0, 0, 0, 0, 9])}

    links = []
    for index in range(rng.randint(count, 9)):
        ends = (index, (index + 1) % count) if index < count else rng.sample(range(count), 2)
        link = {"id": index, "source": ends[0], "target": ends[1], "capacity": 10, **values()}
        link["srlgs"] = ["duct"] * (rng.random() < 0.15)
        if rng.random() < 0.6:
            link[rng.choice(["forward", "backward"])] = values() | {"up": rng.random() < 0.7}
        links.append(link)
    nodes = [
        {"id": node, "up": rng.random() < 0.95, "transit": rng.random() < 0.8, "toll": rng.randint(0, 4)}
        | ({"srlgs": ["duct"]} if rng.random() < 0.1 else {})
        for node in range(count)
    ]
    members = rng.sample(range(count), rng.randint(2, 3))
    options = {"node_cost_metric": "toll", "bandwidth": 5, "exclude_srlgs": ["duct"]}
    if kind in ("source-bounded", "protected"):
        body = {"source": members[0], "destinations": members[1:]}
        options["max_delay"] = rng.randint(3, 9)
    else:
        body = {"terminals": members}
    if kind == "source-bounded":
        options |= {"max_stretch": rng.choice([1, 1.5]), "max_delay_by_node": {str(members[1]): rng.randint(2, 9)}}
    if kind == "bounded-diameter":
        body["max_delay"] = rng.randint(3, 12)
    body |= {field: value for field, value in options.items() if rng.random() < 0.3}
    return {"topology": {"nodes": nodes, "links": links}, **body}


def arcs_of(body):
    """By link id and tail: the head, cost and delay of each direction that the request may use."""
    risky = set(body.get("exclude_srlgs", ()))
    barred = {node["id"] for node in body["topology"]["nodes"] if not node["up"] or risky & set(node.get("srlgs", ()))}
    arcs = {}
    for link in body["topology"]["links"]:
        ends = link["source"], link["target"]
        ways = [{"up": True} | link | link.get(way, {}) for way in ("forward", "backward")]
        if "source" not in body:
            worse = {key: max(way[key] for way in ways) for key in ("cost", "delay", "load")}
            ways = [worse | {"up": all(way["up"] for way in ways)}] * 2
        for way, (tail, head) in zip(ways, (ends, ends[::-1]), strict=True):
            fits = way["load"] + body.get("bandwidth", 0) <= link["capacity"]
            if way["up"] and fits and barred.isdisjoint(ends) and risky.isdisjoint(link["srlgs"]):
                arcs[link["id"], tail] = head, way["cost"], way["delay"]
    return arcs


def all_trees(body):
    """Each tree that obeys the directions and the node rules, as a directed graph with its cost and arrival delays."""
    members = body.get("terminals") or [body["source"], *body["destinations"]]
    nodes, arcs = body["topology"]["nodes"], arcs_of(body)
    entering = [[None, *(key for key, arc in arcs.items() if arc[0] == node["id"] != members[0])] for node in nodes]
    for choice in itertools.product(*entering):
        if not all(choice[member] for member in members[1:]):
            continue
        tree = nx.DiGraph()
        for link, tail in filter(None, choice):
            head, cost, delay = arcs[link, tail]
            tree.add_edge(tail, head, id=link, cost=cost, delay=delay)
        if members[0] not in tree or not nx.is_arborescence(tree):
            continue
        if any(degree > 1 and not nodes[n]["transit"] and n != body.get("source") for n, degree in tree.degree):
            continue
        if any(degree == 1 and node not in members for node, degree in tree.degree):
            continue
        tolls = sum(nodes[node]["toll"] for node in tree) if "node_cost_metric" in body else 0
        tree.cost, tree.arrival = tree.size("cost") + tolls, nx.shortest_path_length(tree, members[0], weight="delay")
        tree.key = frozenset((link["id"], tail, link["cost"], link["delay"]) for tail, _, link in tree.edges(data=True))
        yield tree


def bounds_of(body):
    graph = nx.MultiDiGraph()
    graph.add_node(source := body["source"])
    for (_, tail), (head, _, delay) in arcs_of(body).items():
        if tail == source or body["topology"]["nodes"][tail]["transit"]:
            graph.add_edge(tail, head, delay=delay)
    fastest = nx.shortest_path_length(graph, source, weight="delay")
    return {
        node: min(
            body.get("max_delay_by_node", {}).get(str(node), body.get("max_delay", math.inf)),
            body["max_stretch"] * fastest.get(node, math.inf) if "max_stretch" in body else math.inf,
        )
        for node in body["destinations"]
    }


def valid_trees(body):
    if "source" in body:
        bounds = bounds_of(body)
        return [tree for tree in all_trees(body) if all(tree.arrival[node] <= bounds[node] for node in bounds)]

    def diameter(tree):
        return nx.diameter(tree.to_undirected(), weight="delay")

    return [tree for tree in all_trees(body) if "max_delay" not in body or diameter(tree) <= body["max_delay"]]


def key_of(tree):
    return frozenset((link["id"], link["source"], link["cost"], link["delay"]) for link in tree["links"])


def ask(kind, body):
    return solve(prepare(kind, body))


@pytest.mark.parametrize(("kind", "method"), SINGLE_TREES)
def test_answers_agree_with_enumeration(kind, method):
    is_published_heuristic, answered = method not in ("auto", "exact", "ilp"), 0
    for seed in range(25 if method == "ilp" else 60):
        body = random_request(kind, seed) | {"method": method}
        if "terminals" in body:
            body["terminals"].sort()  # an answer's links point away from the first
        if is_published_heuristic and body.pop("node_cost_metric", None):
            with pytest.raises(RequestError, match="node_cost_metric"):
                ask(kind, body | {"node_cost_metric": "toll"})
        costs = {tree.key: tree.cost for tree in valid_trees(body)}
        answer = ask(kind, body)
        assert (answer["status"] == "infeasible") == (not costs), seed
        trees = answer.get("front") or list(filter(None, [answer.get("tree")]))
        assert trees or not costs or is_published_heuristic, seed
        assert all(costs[key_of(tree)] == tree["cost"] for tree in trees), seed
        if trees:
            answered += 1
            assert (answer["lower_bound"] or 0) <= min(costs.values()), seed
            assert answer["status"] == "optimal" or not METHODS[kind, method].proves, seed
            assert answer["status"] != "optimal" or trees[0]["cost"] == min(costs.values()), seed
    assert answered >= 5


def survives(body, one, other):
    def links_to(tree, node):
        return {tree.edges[arc]["id"] for arc in itertools.pairwise(nx.shortest_path(tree, body["source"], node))}

    apart = all(links_to(one, node).isdisjoint(links_to(other, node)) for node in body["destinations"])
    return apart and one.key.isdisjoint(other.key)


@pytest.mark.parametrize("method", [method for kind, method in METHODS if kind == "protected"])
def test_pairs_agree_with_enumeration(method):
    answered = 0
    for seed in range(80):
        body = random_request("protected", seed) | {"method": method}
        if method not in ("auto", "exact"):
            body = {field: value for field, value in body.items() if field not in ("max_delay", "node_cost_metric")}
        trees = valid_trees(body)
        costs = [one.cost + other.cost for one, other in itertools.combinations(trees, 2) if survives(body, one, other)]
        answer = ask("protected", body)
        assert not (costs and answer["status"] == "infeasible"), seed
        assert method != "exact" or answer["status"] == ("optimal" if costs else "infeasible"), seed
        if answer["status"] in ("optimal", "feasible"):
            answered += 1
            assert {key_of(answer["working"]), key_of(answer["backup"])} <= {tree.key for tree in trees}, seed
            assert (answer["lower_bound"] or 0) <= min(costs) <= answer["cost"], seed
            assert answer["status"] != "optimal" or answer["cost"] == min(costs), seed
    assert answered >= 3


@pytest.mark.parametrize("kind", ["steiner", "source-bounded"])
def test_an_answer_sent_back_is_unchanged_and_survives_other_rules(kind):
    for seed in range(60):
        body = random_request(kind, seed) | {"method": "exact"}
        if (tree := ask(kind, body)["tree"]) is None:
            continue
        again = ask(kind, body | {"keep_links": tree["links"]})
        assert (again["added"], again["removed"], again["tree"]["cost"]) == ([], [], tree["cost"]), seed

        rng = random.Random(seed)
        for link in body["topology"]["links"]:
            if rng.random() < 0.2:
                link["backward"] = {"up": False}
        rng.choice(body["topology"]["nodes"])["transit"] = False
        repaired = ask(kind, body | {"keep_links": tree["links"]})
        if "terminals" in body:
            body["terminals"].sort()
        valid = {tree.key for tree in valid_trees(body)}
        if repaired["tree"] is None:
            assert not valid or "keep_links" in repaired["reason"], seed
        else:
            assert key_of(repaired["tree"]) in valid, seed
            before, after = ({link["id"] for link in each["links"]} for each in (tree, repaired["tree"]))
            removed, added = ({link["id"] for link in repaired[field]} for field in ("removed", "added"))
            assert (before - removed) | added == after, seed


def test_allow_partial_serves_exactly_those_who_can_be():
    for seed in range(60):
        body = random_request("source-bounded", seed)
        own = body.get("max_delay_by_node", {})

        def alone(node, body=body, own=own):
            bounds = {name: bound for name, bound in own.items() if name == str(node)}
            return body | {"destinations": [node], "max_delay_by_node": bounds}

        unserved = sorted(node for node in body["destinations"] if not valid_trees(alone(node)))
        assert ask("source-bounded", body | {"allow_partial": True})["unserved"] == unserved, seed
