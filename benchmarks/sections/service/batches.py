"""Batches over HTTP"""

from functools import partial
from random import Random

import httpx
import networkx as nx
import orjson

from app.readers.builtin import read_builtin
from app.service.network.link_metrics import Metrics
from app.service.network.weighting import weigh
from benchmarks.cases import Json
from benchmarks.run import Run, progress
from benchmarks.server.processes import running_service
from benchmarks.tables import figure, table, verdict
from benchmarks.timing import best_time

_TOPOLOGY = "sndlib/germany50"
_TERMINALS = 6
_BOUND = {"max_delay_ratio": 1.0}
_BATCHES: list[tuple[str, Json]] = [
    ("steiner", {}),
    ("steiner", {"figures_only": True}),
    ("bounded-diameter", _BOUND),
    ("bounded-diameter", _BOUND | {"figures_only": True}),
]


def measure(run: Run) -> list[Json]:
    topology, rng = read_builtin(_TOPOLOGY), Random(0)
    ids, network = topology.node_ids, weigh(topology, Metrics()).network
    groups = [rng.sample(ids, _TERMINALS) for _ in range(50 if run.quick else 1000)]
    graph = nx.Graph()
    for (one, other), cost in zip(network.ends.tolist(), network.cost.tolist(), strict=True):
        graph.add_edge(ids[one], ids[other], weight=cost)
    approximate = partial(nx.approximation.steiner_tree, graph, method="mehlhorn")
    peer_seconds, trees = best_time(lambda: [approximate(group) for group in groups], run.repeats)
    peer = {"cost": sum(tree.size("weight") for tree in trees), "seconds": peer_seconds}

    rows = []
    with running_service("Batches are answered by", "--workers", "0") as client:
        for kind, shared in progress("batches", _BATCHES, lambda step: step[0]):
            body = {"topology": _TOPOLOGY, **shared, "requests": [{"terminals": group} for group in groups]}
            seconds, results = best_time(partial(_post, client, kind, body), run.repeats)
            rows.append(
                {
                    "kind": kind,
                    "figures_only": "figures_only" in shared,
                    "sets": len(results),
                    "optimal": sum(result["status"] == "optimal" for result in results),
                    "cost": sum(result["tree"]["cost"] for result in results if result["tree"]),
                    "seconds": seconds,
                    "networkx": peer,
                }
            )
    return rows


def render(rows: list[Json]) -> str:
    header = ["kind", "answers", "sets", "proven optimal", "seconds", "networkx, seconds", "over networkx", "target"]
    note = (
        f"Sets of {_TERMINALS} random terminals on `{_TOPOLOGY}` at the default effort, from writing the request to "
        "having parsed the reply, on every core; `bounded-diameter` has a `max_delay_ratio` of 1. networkx's "
        '`steiner_tree(method="mehlhorn")` is called in process, on one core, and knows no delay bound. Its trees '
        f"cost {rows[0]['networkx']['cost'] / rows[0]['cost'] - 1:.1%} more than those of `steiner`."
    )
    return f"{table(header, map(_line, rows))}\n\n{note}"


def _post(client: httpx.Client, kind: str, body: Json) -> list[Json]:
    reply = client.post(f"/v1/trees/{kind}/batch", content=orjson.dumps(body)).raise_for_status()
    results: list[Json] = orjson.loads(reply.content)["results"]
    return results


def _line(row: Json) -> list[object]:
    ratio = row["seconds"] / row["networkx"]["seconds"]
    return [
        row["kind"],
        "figures only" if row["figures_only"] else "full",
        row["sets"],
        row["optimal"],
        *map(figure, (row["seconds"], row["networkx"]["seconds"], ratio)),
        verdict("under 1", ratio < 1) if row["kind"] == "steiner" else "",
    ]
