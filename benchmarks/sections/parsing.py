"""Reading an inline topology"""

from typing import Any

import networkx as nx
import orjson

from app.model.verification import verify
from app.service.request.body import parse_body
from app.service.solve import prepare
from app.solvers.budget import Budget
from app.solvers.methods import METHODS
from benchmarks.cases import Json
from benchmarks.generated import make_case, make_links
from benchmarks.run import Run, progress
from benchmarks.tables import figure, table, verdict
from benchmarks.timing import best_time

_TERMINALS = 10
_STEPS = ("decode", "prepare", "verify", "networkx")


def measure(run: Run) -> list[Json]:
    sizes = (100, 1_000) if run.quick else (30, 100, 300, 1_000, 10_000, 100_000)
    return [_measure_one(size, max(3, run.repeats * 20_000 // size)) for size in progress("parsing", sizes, str)]


def _measure_one(link_count: int, repeats: int) -> Json:
    network = f"random/{link_count // 2}"
    text = orjson.dumps({**make_case(network, make_links(network), "steiner", _TERMINALS).body, "effort": "fast"})
    decoding, body = best_time(lambda: parse_body(text), repeats)
    preparing, prepared = best_time(lambda: prepare("steiner", body), repeats)
    problem: Any = prepared.problem
    solution: Any = METHODS["steiner", "auto"].load()(problem, prepared.options, Budget())
    verifying, _ = best_time(lambda: verify(problem, solution), repeats)
    building, _ = best_time(lambda: _networkx_graph(body["topology"]["links"]), repeats)
    return {"links": link_count, "decode": decoding, "prepare": preparing, "verify": verifying, "networkx": building}


def _networkx_graph(links: list[Json]) -> Any:
    graph = nx.Graph()
    for link in links:
        graph.add_edge(link["source"], link["target"], weight=link["cost"], delay=link["delay"])
    return graph


def render(rows: list[Json]) -> str:
    def line(row: Json) -> list[object]:
        ratio = (row["prepare"] + row["verify"]) / row["networkx"]
        with_decoding = ratio + row["decode"] / row["networkx"]
        times = [figure(1000 * row[step]) for step in _STEPS]
        return [f"{row['links']:,}", *times, figure(ratio), figure(with_decoding), verdict("at most 1", ratio <= 1)]

    header = ["links", *(f"{step}, ms" for step in _STEPS), "over networkx", "with decoding", "target"]
    note = (
        "`prepare` checks the request and builds the network, and `verify` checks the tree. Their sum is set against "
        "one `add_edge` a link. Both sides start from decoded JSON; *with decoding* charges that to steinerd alone."
    )
    return f"{table(header, map(line, rows))}\n\n{note}"
