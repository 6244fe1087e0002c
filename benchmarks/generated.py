"""Seeded cases on TopoHub's networks and on generated ones. Costs are from 1 to 100, unrelated to delays."""

import math
from collections.abc import Iterator
from random import Random

from app.model.geography import FIBRE_MS_PER_KM
from app.readers.builtin import read_builtin
from benchmarks.cases import Case, Json
from benchmarks.trials import ask

_KINDS = {"steiner": "steiner", "source": "source-bounded", "diameter": "bounded-diameter"}
UNBOUNDED_SETS = ("topohub-steiner", "generated-steiner")
BOUNDED_SETS = ("topohub-source", "topohub-diameter", "generated-source", "generated-diameter")
SETS = (*UNBOUNDED_SETS, *BOUNDED_SETS, "topohub-large")

# Each network, with the sizes of its groups.
_NETWORKS: dict[str, dict[str, tuple[int, ...]]] = {
    "topohub": {
        "sndlib/janos-us": (4, 8),
        "sndlib/cost266": (5, 10),
        "sndlib/germany50": (6, 14),
        "topozoo/TataNld": (8, 20),
        "gabriel/100/0": (8, 16),
        "backbone/north_america": (6, 12),
    },
    "generated": {"random/50": (6, 15), "mesh/100": (8, 20), "random/200": (10, 25), "random/500": (10,)},
    "large": {"gabriel/500/0": (25,), "backbone/europe": (15, 60), "backbone/world": (20, 200)},
}


def make_set(name: str) -> Iterator[Case]:
    family, _, variant = name.partition("-")
    kinds = [_KINDS["source"], _KINDS["diameter"]] if variant == "large" else [_KINDS[variant]]
    slacks = {"large": (1.2,), "steiner": (1.0,)}.get(variant, (1.1, 1.4))
    for network, group_sizes in _NETWORKS["large" if variant == "large" else family].items():
        links = make_links(network)
        yield from (
            make_case(network, links, kind, size, slack) for size in group_sizes for kind in kinds for slack in slacks
        )


def make_links(network: str) -> list[Json]:
    """`mesh/NODES`, `random/NODES` or a built-in name. The first two have about two links a node."""
    rng = Random(network)
    shape, _, size = network.partition("/")
    if shape == "mesh":
        rows = _mesh(int(size), rng)
    elif shape == "random":
        rows = _random(int(size), rng)
    else:
        topology = read_builtin(network)
        delays = (topology.numbers["dist"] * FIBRE_MS_PER_KM).tolist()
        rows = ((one, other, delay) for (one, other), delay in zip(topology.ends.tolist(), delays, strict=True))
    return [
        {"source": one, "target": other, "cost": rng.randint(1, 100), "delay": round(delay, 3)}
        for one, other, delay in rows
    ]


def make_case(network: str, links: list[Json], kind: str, group_size: int, slack: float = 1.0) -> Case:
    """The bound, if the kind has one, is `slack` times the least that any tree meets."""
    name = f"{network}/{group_size}"
    nodes = sorted({link[end] for link in links for end in ("source", "target")})
    group = Random(name).sample(nodes, group_size)
    body: Json = {"topology": {"links": links}}
    body |= {"source": group[0], "destinations": group[1:]} if kind == "source-bounded" else {"terminals": group}
    if kind == "steiner":
        return Case(name, kind, body)
    least = ask(kind, {**body, "max_delay": 0})["min_feasible_delay"]
    return Case(f"{name}@{slack}/{kind}", kind, {**body, "max_delay": least * slack})


def _mesh(node_count: int, rng: Random) -> Iterator[tuple[int, int, float]]:
    """A square grid of displaced points, with distance as delay."""
    side = math.isqrt(node_count)
    places = [(node % side + rng.random(), node // side + rng.random()) for node in range(node_count)]
    for node in range(node_count):
        if node % side:
            yield node - 1, node, math.dist(places[node - 1], places[node])
        if node >= side:
            yield node - side, node, math.dist(places[node - side], places[node])


def _random(node_count: int, rng: Random) -> Iterator[tuple[int, int, float]]:
    """A random tree, and as many random links again."""
    ends = {(rng.randrange(node), node) for node in range(1, node_count)}
    while len(ends) < 2 * node_count:
        one, other = sorted(rng.sample(range(node_count), 2))
        ends.add((one, other))
    return ((one, other, rng.uniform(0.1, 10)) for one, other in sorted(ends))
