"""Protected pairs"""

import math
from collections.abc import Iterator
from itertools import islice
from random import Random
from typing import Any, get_args

import networkx as nx

from app.model.problems import Scheme
from benchmarks import peers, reference
from benchmarks.cases import Case, Json
from benchmarks.generated import make_links
from benchmarks.run import Run, case_progress
from benchmarks.tables import (
    count,
    excesses,
    figure,
    grouped,
    is_proven,
    mean,
    percent,
    table,
    time_ratio,
    total_seconds,
    verdict,
)
from benchmarks.trials import ask, steinerd_trial

_LIMIT = 60
_SLACK = 1.5
_NETWORKS = {"sndlib/nobel-us": (3, 6), "sndlib/janos-us": (4, 8), "sndlib/cost266": (5, 10), "sndlib/germany50": (8,)}
_WORLD, _WORLD_DESTINATIONS = "backbone/world", 100
_QUICK_CASES = 4


def measure(run: Run) -> list[Json]:
    if run.only_sets:
        return []
    name = "topohub" if run.data is None else "reference"
    cases = _topohub_cases() if run.data is None else reference.read_set(run.data, "protection")
    steps = [(name, case) for case in islice(cases, _QUICK_CASES if run.quick else None)]
    steps += [(_WORLD, case) for case in _world_cases()]
    return [
        {"set": name, "case": case.name}
        | (_compare_with_networkx if name == _WORLD else _compare_with_exact)(run, case)
        for name, case in case_progress("protection", steps)
    ]


def _compare_with_exact(run: Run, case: Case) -> Json:
    limit = run.limit(_LIMIT)
    auto = _pair_trial(case.body, run.repeats)
    exact = _pair_trial({**case.body, "method": "exact", "time_limit": limit}, 1)
    single = {field: case.body[field] for field in ("topology", "source", "destinations")}
    bound = _SLACK * ask("source-bounded", {**single, "max_delay": 0})["min_feasible_delay"]
    return {
        "scheme": case.body["scheme"],
        "limit": limit,
        "optimum": case.optimum or (exact["cost"] if exact["status"] == "optimal" else None),
        "auto": auto,
        "exact": exact,
        "single": steinerd_trial("source-bounded", {**single, "max_delay": bound}, run.repeats),
    }


def _compare_with_networkx(run: Run, case: Case) -> Json:
    fast = _pair_trial({**case.body, "effort": "fast"}, run.repeats)
    return {"nodes": case.node_count, "fast": fast, "networkx": peers.networkx_trial(case, run.repeats)}


def _pair_trial(body: Json, repeats: int) -> Json:
    answer = min((ask("protected", body) for _ in range(repeats)), key=lambda answer: answer["seconds"])
    return {key: answer[key] for key in ("cost", "status", "gap", "seconds")}


def _topohub_cases() -> Iterator[Case]:
    for network, group_sizes in _NETWORKS.items():
        links = make_links(network)
        for size in group_sizes:
            for scheme in get_args(Scheme):
                yield Case(f"{network}/{size}/{scheme}", "protected", _on_core(links, size) | {"scheme": scheme})


def _world_cases() -> Iterator[Case]:
    body = _on_core(make_links(_WORLD), _WORLD_DESTINATIONS + 1)
    by_delay = [link | {"cost": link["delay"]} for link in body["topology"]["links"]]
    yield Case("cost is delay", "protected", body | {"topology": {"links": by_delay}})
    yield Case("random costs", "protected", body)


def _on_core(links: list[Json], group_size: int) -> Json:
    """A seeded group in the largest 2-connected part of the network."""
    graph = nx.Graph([(link["source"], link["target"]) for link in links])
    core: set[Any] = max(nx.biconnected_components(graph), key=len)
    source, *destinations = Random(group_size).sample(sorted(core), group_size)
    kept = [link for link in links if link["source"] in core and link["target"] in core]
    return {"topology": {"links": kept}, "source": source, "destinations": destinations}


def render(rows: list[Json]) -> str:
    small, world = [row for row in rows if row["set"] != _WORLD], [row for row in rows if row["set"] == _WORLD]
    header = ["scheme", "auto: optimal", "mean gap", "worst gap", "missed", "certified gap", "s", "times one tree"]
    lines = [_scheme_line(*group) for group in (grouped(small, "scheme") | {"all": small}).items()]
    world_header = ["costs", "nodes", "status", "certified gap", "ms", "networkx ms", "times", "target"]
    return "\n\n".join(
        [
            table([*header, "exact: proven", "s"], lines),
            f"On the {small[0]['set']} cases. Gaps are over the pairs found, and the certified gap is the mean of the"
            f" answers' own. One tree is a `source-bounded` call for the same group, at {_SLACK:g} times the least"
            f" feasible bound. `exact` has a `time_limit` of {small[0]['limit']:g}.",
            "\n".join(f"- {target}" for target in _targets(small)),
            f"{_WORLD_DESTINATIONS} destinations on the 2-connected core of `{_WORLD}`, arc-disjoint at `fast`, beside"
            " one Steiner tree by networkx:",
            table(world_header, map(_world_line, world)),
        ]
    )


def _scheme_line(scheme: str, rows: list[Json]) -> list[object]:
    gaps = excesses(rows, "auto")
    found = [gap for gap in gaps if gap < math.inf]
    return [
        scheme,
        count(gap == 0 for gap in gaps),
        percent(mean(found)),
        percent(max(found, default=None)),
        len(gaps) - len(found),
        percent(mean([row["auto"]["gap"] for row in rows if row["auto"]["cost"] is not None])),
        figure(total_seconds(rows, "auto")),
        figure(time_ratio(rows, "auto", "single")),
        count(is_proven(row["exact"]) for row in rows),
        figure(total_seconds(rows, "exact")),
    ]


def _targets(rows: list[Json]) -> list[str]:
    gaps = excesses(rows, "auto") or [math.inf]
    return [
        verdict(
            "Mean gap at most 1%, worst at most 6%, none missed", sum(gaps) <= len(gaps) / 100 and max(gaps) <= 0.06
        ),
        verdict("At most 10 times one tree", total_seconds(rows, "auto") <= 10 * total_seconds(rows, "single")),
        verdict("`exact` proves every case", all(is_proven(row["exact"]) for row in rows)),
    ]


def _world_line(row: Json) -> list[object]:
    fast, theirs = row["fast"], row["networkx"]["seconds"]
    times = fast["seconds"] / theirs
    return [
        row["case"],
        f"{row['nodes']:,}",
        fast["status"],
        percent(fast["gap"]),
        figure(1000 * fast["seconds"]),
        figure(1000 * theirs),
        figure(times),
        verdict("at most 20", fast["cost"] is not None and times <= 20),
    ]
