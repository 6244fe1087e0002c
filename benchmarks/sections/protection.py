"""Protected pairs"""

import math
from collections.abc import Iterator, Mapping
from itertools import combinations, islice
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

_LIMIT, _LARGE_LIMIT = 20, 60
_LARGE = "large-pairs"
_PROVABLE_NODES = 200
_LOOSER = (1.5, 2, 3)  # bounds, as multiples of the least for one tree
_SLACK = 1.5
_NETWORKS = {"sndlib/nobel-us": (3, 6), "sndlib/janos-us": (4, 8), "sndlib/cost266": (5, 10), "sndlib/germany50": (8,)}
_WORLD, _WORLD_DESTINATIONS = "backbone/world", 100
_QUICK_CASES = 2
_FRESH, _FRESH_BOUNDS = "fresh groups", (1.4, 1.7, 2, 2.5, 3)
_FRESH_GROUPS = {
    "sndlib/germany50": (9, 17),
    "gabriel/200/0": (7, 21),
    "gabriel/500/0": (16,),
    "backbone/europe": (21,),
}


def measure(run: Run) -> list[Json]:
    if run.only_sets:
        return []
    sets = {"topohub": _topohub_cases(_NETWORKS)}
    if run.data is not None:
        sets = {name: reference.read_set(run.data, name) for name in ("protection", "pairs", _LARGE)}
    steps = [
        (name, case) for name, cases in sets.items() for case in islice(cases, _QUICK_CASES if run.quick else None)
    ]
    steps += [(_WORLD, case) for case in _world_cases()]
    steps += [(_FRESH, case) for case in islice(_topohub_cases(_FRESH_GROUPS), _QUICK_CASES if run.quick else None)]
    compare = {_WORLD: _compare_with_networkx, _LARGE: _compare_large, _FRESH: _compare_bounds}
    return [
        {"set": name, "case": case.name} | compare.get(name, _compare_with_exact)(run, case)
        for name, case in case_progress("protection", steps)
    ]


def _compare_with_exact(run: Run, case: Case, seconds: float = _LIMIT) -> Json:
    limit = run.limit(seconds)
    auto = _pair_trial(case.body, run.repeats)
    exact = _pair_trial({**case.body, "method": "exact", "time_limit": limit}, 1)
    return {
        "scheme": case.body["scheme"],
        "limit": limit,
        "optimum": case.optimum or (exact["cost"] if exact["status"] == "optimal" else None),
        "is_feasible": case.is_feasible,
        "auto": auto,
        "exact": exact,
        "single": _single_trial(case, _SLACK * _least_bound(case), run.repeats),
    }


def _compare_large(run: Run, case: Case) -> Json:
    row = _compare_with_exact(run, case, _LARGE_LIMIT)
    row |= {"nodes": case.node_count, "same_bound": _single_trial(case, case.body.get("max_delay"), run.repeats)}
    if "max_delay" not in case.body:
        bounded = (_pair_trial({**case.body, "max_delay": ratio * _least_bound(case)}, 1) for ratio in _LOOSER)
        row["by_bound"] = [trial["cost"] for trial in (*bounded, row["auto"])]
    return row


def _compare_bounds(_: Run, case: Case) -> Json:
    least = _least_bound(case)
    bounds = (*(ratio * least for ratio in _FRESH_BOUNDS), None)
    trials = [_pair_trial({**case.body, "max_delay": bound}, 1) for bound in bounds]
    return {"network": case.name.rsplit("/", 2)[0], "by_bound": [trial["cost"] for trial in trials]}


def _one_tree(case: Case, max_delay: float | None) -> Json:
    return {field: case.body[field] for field in ("topology", "source", "destinations")} | {"max_delay": max_delay}


def _least_bound(case: Case) -> float:
    """0 if there is no tree at all."""
    return ask("source-bounded", _one_tree(case, 0)).get("min_feasible_delay") or 0.0


def _single_trial(case: Case, max_delay: float | None, repeats: int) -> Json:
    return steinerd_trial("source-bounded", _one_tree(case, max_delay), repeats)


def _compare_with_networkx(run: Run, case: Case) -> Json:
    fast = _pair_trial({**case.body, "effort": "fast"}, run.repeats)
    return {"nodes": case.node_count, "fast": fast, "networkx": peers.networkx_trial(case, run.repeats)}


def _pair_trial(body: Json, repeats: int) -> Json:
    answer = min((ask("protected", body) for _ in range(repeats)), key=lambda answer: answer["seconds"])
    return {key: answer[key] for key in ("cost", "status", "gap", "seconds")}


def _topohub_cases(groups: Mapping[str, tuple[int, ...]]) -> Iterator[Case]:
    for network, group_sizes in groups.items():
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
    sets = grouped(rows)
    large, world, fresh = sets.pop(_LARGE, []), sets.pop(_WORLD, []), sets.pop(_FRESH, [])
    small = [row for of_set in sets.values() for row in of_set]
    header = ["scheme", "auto: optimal", "mean gap", "worst gap", "missed", "certified gap", "s", "times one tree"]
    lines = [_scheme_line(*group) for group in (grouped(small, "scheme") | {"all": small}).items()]
    world_header = ["costs", "nodes", "status", "certified gap", "ms", "networkx ms", "times", "target"]
    return "\n\n".join(
        [
            table([*header, "exact: proven", "s"], lines),
            f"On the sets {', '.join(sets)}. Gaps are over the pairs found, and the certified gap is the mean of the"
            f" answers' own. One tree is a `source-bounded` call for the same group, at {_SLACK:g} times the least"
            f" feasible bound. `exact` has a `time_limit` of {small[0]['limit']:g}.",
            "\n".join(f"- {target}" for target in _targets(small)),
            *(_render_large(large) if large else ()),
            *(_render_fresh(fresh) if fresh else ()),
            f"{_WORLD_DESTINATIONS} destinations on the 2-connected core of `{_WORLD}`, arc-disjoint at `fast`, beside"
            " one Steiner tree by networkx:",
            table(world_header, map(_world_line, world)),
        ]
    )


def _render_large(rows: list[Json]) -> list[str]:
    header = ["nodes", "auto: certified gap", "s", "times one tree", "at the same bound", "exact: proven", "gap", "s"]
    lines = [_large_line(*group) for group in (grouped(rows, "nodes") | {"all": rows}).items()]
    provable = [row for row in rows if row["nodes"] <= _PROVABLE_NODES]
    rest = [row for row in rows if row["nodes"] > _PROVABLE_NODES]
    rise = max(_largest_rise(row.get("by_bound", [])) for row in rows)
    targets = [
        verdict("Mean certified gap at most 4%", _mean_gap(rows, "auto") <= 0.04),
        verdict("At most 10 times one tree", total_seconds(rows, "auto") <= 10 * total_seconds(rows, "single")),
        verdict(
            "At most 10 times one tree at the same bound",
            total_seconds(rows, "auto") <= 10 * total_seconds(rows, "same_bound"),
        ),
        verdict(f"`exact` proves those of {_PROVABLE_NODES} nodes", all(is_proven(row["exact"]) for row in provable)),
        verdict("`exact` leaves a mean gap of at most 1.5% on the rest", _mean_gap(rest, "exact") <= 0.015),
        verdict(f"A looser bound costs at most 1% more (the most is {percent(rise)})", rise <= 0.01),
    ]
    return [
        f"On `{_LARGE}`, where `exact` has a `time_limit` of {rows[0]['limit']:g}. The looser bounds are"
        f" {', '.join(map(str, _LOOSER))} times the least for one tree, and none:",
        table(header, lines),
        "\n".join(f"- {target}" for target in targets),
    ]


def _render_fresh(rows: list[Json]) -> list[str]:
    rises = {name: [_largest_rise(row["by_bound"]) for row in of] for name, of in grouped(rows, "network").items()}
    lines = [[name, count(rise <= 0.01 for rise in of), percent(max(of))] for name, of in rises.items()]
    return [
        f"Seeded groups in each scheme, under {', '.join(map(str, _FRESH_BOUNDS))} times the least bound for one tree,"
        " and none. A rise is what a looser bound costs more than any tighter one:",
        table(["network", "no rise above 1%", "largest rise"], lines),
        f"- {verdict('A looser bound costs at most 1% more', max(map(max, rises.values())) <= 0.01)}",
    ]


def _large_line(nodes: object, rows: list[Json]) -> list[object]:
    return [
        nodes,
        percent(_mean_gap(rows, "auto")),
        figure(total_seconds(rows, "auto")),
        figure(time_ratio(rows, "auto", "single")),
        figure(time_ratio(rows, "auto", "same_bound")),
        count(is_proven(row["exact"]) for row in rows),
        percent(_mean_gap(rows, "exact")),
        figure(total_seconds(rows, "exact")),
    ]


def _mean_gap(rows: list[Json], solver: str) -> float:
    """No pair counts as a gap of 100%."""
    return mean([1.0 if row[solver]["gap"] is None else row[solver]["gap"] for row in rows]) or 0.0


def _largest_rise(costs: list[float | None]) -> float:
    """Of costs from the tightest bound to the loosest."""
    rises = ((looser or math.inf) / tighter - 1 for tighter, looser in combinations(costs, 2) if tighter)
    return max([0.0, *rises])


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
    proofs = [is_proven(row["auto"]) for row in rows if not row["is_feasible"]]
    return [
        verdict(
            "Mean gap at most 0.3%, worst at most 2%, none missed", sum(gaps) <= 0.003 * len(gaps) and max(gaps) <= 0.02
        ),
        verdict(f"`auto` proves four in five infeasible cases ({count(proofs)})", 5 * sum(proofs) >= 4 * len(proofs)),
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
