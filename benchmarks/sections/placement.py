"""Controller placement"""

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from itertools import islice
from pathlib import Path

import networkx as nx

from app.service.solve import compute_result, prepare
from benchmarks import peers, reference
from benchmarks.cases import WARM_UP, Case, Json
from benchmarks.generated import make_links
from benchmarks.isolated import Isolated
from benchmarks.run import Run, case_progress, progress
from benchmarks.tables import (
    ABSENT,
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
from benchmarks.timing import best_time

_OS3E, _OR_LIBRARY, _CONSTRAINED, _TOPOHUB, _WORLD = "OS3E", "OR-Library", "constrained", "topohub", "backbone/world"
_LIMITS = {_OS3E: 60, _OR_LIBRARY: 60, _CONSTRAINED: 30, _TOPOHUB: 30}
_SPOPT_LIMIT, _SPOPT_MAX_NODES = 20, 200  # which takes in pmed1 to pmed10
_GRACE_SECONDS = 10
_QUICK_CASES = 2
_WORLD_REQUESTS: tuple[Json, ...] = (
    {"objective": "mean-delay", "controllers": 20},
    {"objective": "worst-delay", "controllers": 20},
    {"objective": "count", "max_switch_delay": 20.5},  # which takes about 20
    {"objective": "tree-cost", "controllers": 20, "max_switch_delay": 25},
)


def measure(run: Run) -> list[Json]:
    if run.only_sets:
        return []
    sets = {_TOPOHUB: _topohub_cases()} if run.data is None else _reference_sets(run.data)
    steps = [(name, case) for name in sets for case in islice(sets[name], _QUICK_CASES if run.quick else None)]
    _warm_up()
    with Isolated(_warm_up_spopt) as peer:
        rows = [_row(run, name, case, peer) for name, case in case_progress("placement", steps)]
    for fields in progress(_WORLD, _WORLD_REQUESTS[: 1 if run.quick else None], lambda fields: fields["objective"]):
        with Isolated(_warm_up) as process:
            rows.append({"set": _WORLD, **fields, "auto": process.call(None, _trial, {"topology": _WORLD, **fields})})
    return rows


def _reference_sets(data: Path) -> dict[str, Iterator[Case]]:
    return {
        _OS3E: (case for case in reference.read_set(data, "placement-classic") if case.name.startswith("os3e")),
        _OR_LIBRARY: (case for case in reference.read_set(data, "placement-classic") if case.name.startswith("pmed")),
        _CONSTRAINED: reference.read_set(data, "placement"),
    }


def _topohub_cases() -> Iterator[Case]:
    for network in ("sndlib/janos-us", "sndlib/cost266", "sndlib/germany50"):
        for controllers in (3, 6):
            for objective in ("mean-delay", "worst-delay"):
                body = {"topology": {"links": make_links(network)}, "controllers": controllers, "objective": objective}
                yield Case(f"{network}/{controllers}/{objective}", "placement", body)


def _row(run: Run, name: str, case: Case, peer: Isolated) -> Json:
    limit = run.limit(_LIMITS[name])
    auto, exact = _trial(case.body, run.repeats), _trial({**case.body, "method": "exact", "time_limit": limit})
    optimum = case.optimum or (exact["cost"] if exact["status"] == "optimal" else None)
    row = {"set": name, "case": case.name, "limit": limit, "optimum": optimum, "auto": auto, "exact": exact}
    if name != _CONSTRAINED and case.node_count <= _SPOPT_MAX_NODES and not peers.why_missing("spopt"):
        limit = run.limit(_SPOPT_LIMIT)
        trial = peer.call(limit + _GRACE_SECONDS, _spopt_trial, case.body, limit) or {"cost": None, "seconds": limit}
        row["spopt"] = trial | {"seconds": min(trial["seconds"], limit)}
    return row


def _trial(body: Json, repeats: int = 1) -> Json:
    """Its time includes the shortest paths, the tree and the verification, but not the reading of the request."""
    requests = [prepare("placement", body) for _ in range(repeats)]
    seconds, result = best_time(lambda: compute_result(requests.pop()), repeats)
    return {"cost": result.objective, "status": result.status.value, "gap": result.gap, "seconds": seconds}


def _spopt_trial(body: Json, limit: float) -> Json:
    """It is given the table of delays, and is timed on its model alone."""
    locate, pulp, graph = import_module("spopt.locate"), import_module("pulp"), nx.MultiGraph()
    graph.add_weighted_edges_from((link["source"], link["target"], link["delay"]) for link in body["topology"]["links"])
    delays, is_median = nx.floyd_warshall_numpy(graph), body["objective"] == "mean-delay"
    started, cost = time.perf_counter(), None
    if is_median:
        model = locate.PMedian.from_cost_matrix(delays, delays[0] * 0 + 1, p_facilities=body["controllers"])
    else:
        model = locate.PCenter.from_cost_matrix(delays, p_facilities=body["controllers"])
    with suppress(RuntimeError):  # it found nothing in time
        model.solve(pulp.HiGHS(msg=False, timeLimit=limit, threads=1), results=False)
        nearest = delays[[site for site, is_open in enumerate(model.fac_vars) if is_open.value() > 0.5]].min(axis=0)
        cost = float(nearest.mean() if is_median else nearest.max())
    return {"cost": cost, "seconds": time.perf_counter() - started}


def _warm_up() -> None:
    _trial({"topology": WARM_UP.body["topology"], "controllers": 2})


def _warm_up_spopt() -> None:
    _spopt_trial({"topology": WARM_UP.body["topology"], "controllers": 2, "objective": "mean-delay"}, _SPOPT_LIMIT)


def render(rows: list[Json]) -> str:
    sets = grouped(rows)
    world = sets.pop(_WORLD)
    header = ["set", "auto: at the optimum", "mean excess", "worst", "missed", "proven", "s", "exact: proven", "s"]
    peer_header = ["set", "cases", "spopt: at the optimum", "s", "times `auto`'s", "times `exact`'s"]
    compared = grouped(row for row in rows if "spopt" in row)
    return "\n\n".join(
        [
            table([*header, "limit"], [_line(*group) for group in sets.items()]),
            f"spopt on HiGHS, on networks of up to {_SPOPT_MAX_NODES} nodes, stopped after {_SPOPT_LIMIT} s a case:",
            table(peer_header, [_peer_line(*group) for group in compared.items()]) if compared else "It is missing.",
            "\n".join(f"- {target}" for name, group in sets.items() for target in _targets(name, group)),
            f"`auto` on `{_WORLD}`, with 20 controllers or a bound that takes about as many:",
            table(["objective", "value", "status", "certified gap", "s", "MB", "target"], map(_world_line, world)),
        ]
    )


def _missed(rows: list[Json]) -> int:
    return sum(row["auto"]["status"] == "unknown" for row in rows)


def _line(name: str, rows: list[Json]) -> list[object]:
    gaps = excesses(rows, "auto")
    found = [gap for gap in gaps if gap < math.inf]
    line = [name, count(gap == 0 for gap in gaps), percent(mean(found)), percent(max(found, default=None))]
    proofs = [
        cell
        for method in ("auto", "exact")
        for cell in (count(is_proven(row[method]) for row in rows), figure(total_seconds(rows, method)))
    ]
    return [*line, _missed(rows), *proofs, f"{rows[0]['limit']:g}"]


def _peer_line(name: str, rows: list[Json]) -> list[object]:
    ratios = [figure(time_ratio(rows, "spopt", method)) for method in ("auto", "exact")]
    optimal = count(gap == 0 for gap in excesses(rows, "spopt"))
    return [name, len(rows), optimal, figure(total_seconds(rows, "spopt")), *ratios]


def _targets(name: str, rows: list[Json]) -> Iterator[str]:
    gaps, compared = excesses(rows, "auto") or [math.inf], [row for row in rows if "spopt" in row]
    proven = sum(is_proven(row["exact"]) for row in rows) / len(rows)
    if name == _OS3E:
        yield verdict("OS3E: `auto` finds every optimum, and `exact` proves it", max(gaps) == 0 and proven == 1)
    elif name == _OR_LIBRARY:
        yield verdict("OR-Library: `auto`'s mean excess is at most 0.3%", sum(gaps) <= 0.003 * len(gaps))
        yield verdict("OR-Library: `exact` proves at least 90%", proven >= 0.9)
    else:
        is_close = sum(gaps) <= 0.005 * len(gaps) and max(gaps) <= 0.05 and not _missed(rows)
        yield verdict(f"{name}: `auto`'s mean excess is at most 0.5%, its worst 5%, and it misses none", is_close)
        yield verdict(f"{name}: `exact` proves at least 95%", proven >= 0.95)
    if compared and name in (_OS3E, _OR_LIBRARY):
        method, times = ("auto", 100) if name == _OS3E else ("exact", 20)
        is_faster = total_seconds(compared, "spopt") >= times * total_seconds(compared, method)
        yield verdict(f"{name}: `{method}` is at least {times} times as fast as spopt", is_faster)


def _world_line(row: Json) -> list[object]:
    auto = row["auto"]
    is_met = auto["gap"] is not None and auto["seconds"] <= 10 and auto["peak_mb"] <= 1000
    bound = f", within {row['max_switch_delay']:g} ms" if "max_switch_delay" in row else ""
    value = ABSENT if auto["cost"] is None else f"{auto['cost']:.5g}"
    figures = [value, auto["status"], percent(auto["gap"]), figure(auto["seconds"]), figure(auto["peak_mb"])]
    return [f"`{row['objective']}`{bound}", *figures, verdict("10 s and 1 GB", is_met)]
