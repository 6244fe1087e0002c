"""Trees that share capacity"""

import json
from collections import Counter
from collections.abc import Iterator
from functools import partial
from random import Random

import httpx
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
_DESTINATIONS, _BANDWIDTHS, _STRETCH = 5, (10, 20, 30), 2
# Each link's capacity, as a share of the most that the ordinary batch puts on one.
_SHARES = (0.7, 0.5, 0.3)
_EXACT_SECONDS = 60


def measure(run: Run) -> list[Json]:
    with running_service("Batches are answered by", "--workers", "1") as client:
        return [*_reference_rows(run, client), *_large_rows(run, client)]


def render(rows: list[Json]) -> str:
    parts = []
    if small := [row for row in rows if "optimum" in row]:
        header = ["case", "entries", "`auto`: admitted", "excess", "seconds", "`exact`", "seconds"]
        excesses = list(map(_excess, small))
        proven = sum(row["exact"]["status"] == "optimal" for row in small)
        is_close = sum(excesses) / len(small) <= 0.01 and max(excesses) <= 0.03
        targets = (
            verdict("`auto` admits all, within 1% on average and 3% at worst", is_close),
            verdict(f"`exact` proves three in four within {_EXACT_SECONDS} s", proven >= 0.75 * len(small)),
        )
        parts += [table(header, map(_small_line, small)), f"Targets: {'; '.join(targets)}."]
    header = ["capacity", "entries", "admitted", "gap", "seconds", "ordinary batch", "ratio", "target"]
    note = (
        f"Streams to {_DESTINATIONS} random destinations on `{_TOPOLOGY}`, with random costs, a `max_stretch` of "
        f"{_STRETCH} and bandwidths of {_BANDWIDTHS}, over HTTP at the default effort. Every link's capacity is that "
        "share of the most that the ordinary batch puts on one. The ordinary batch uses every core, and a packing one."
    )
    return "\n\n".join([*parts, table(header, (_large_line(row) for row in rows if "share" in row)), note])


def _reference_rows(run: Run, client: httpx.Client) -> Iterator[Json]:
    if run.data is None or not (file := run.data / "cases" / "packing.jsonl").exists():
        return
    cases = list(map(json.loads, file.read_text().splitlines()))[: 1 if run.quick else None]
    for case in progress("packing", cases, lambda case: case["name"]):
        topology = json.loads((run.data / "data" / case["topology"]).read_text())
        body = case["request"] | {"topology": topology, "share_capacity": True}
        yield {
            "case": case["name"],
            "entries": len(body["requests"]),
            "optimum": case["expect"]["cost"],
            "auto": _figures(_post(client, body)),
            "exact": _figures(_post(client, body | {"method": "exact", "time_limit": run.limit(_EXACT_SECONDS)})),
        }


def _large_rows(run: Run, client: httpx.Client) -> Iterator[Json]:
    topology, rng = read_builtin(_TOPOLOGY), Random(0)
    network = weigh(topology, Metrics()).network
    links = [
        {"source": one, "target": other, "cost": rng.randint(10, 100), "delay": delay}
        for (one, other), delay in zip(network.ends.tolist(), network.delay.tolist(), strict=True)
    ]
    groups = [rng.sample(range(topology.node_count), _DESTINATIONS + 1) for _ in range(50 if run.quick else 1000)]
    entries: list[Json] = [
        {"source": source, "destinations": others, "bandwidth": rng.choice(_BANDWIDTHS)} for source, *others in groups
    ]

    def body(capacity: float) -> Json:
        document = {"links": [link | {"capacity": capacity} for link in links]}
        return {"topology": document, "max_stretch": _STRETCH, "requests": entries}

    load: Counter[tuple[int, int]] = Counter()
    for entry, result in zip(entries, _post(client, body(max(_BANDWIDTHS)))["results"], strict=True):
        load.update({(link["source"], link["target"]): entry["bandwidth"] for link in result["tree"]["links"]})
    for share in progress("packing", _SHARES, str):
        ordinary = body(round(share * max(load.values())))
        plain_seconds, _ = best_time(partial(_post, client, ordinary), run.repeats)
        seconds, answer = best_time(partial(_post, client, ordinary | {"share_capacity": True}), run.repeats)
        yield _figures(answer) | {"share": share, "entries": len(entries), "seconds": seconds, "plain": plain_seconds}


def _post(client: httpx.Client, body: Json) -> Json:
    url = f"/v1/trees/source-bounded/batch?wait={2 * _EXACT_SECONDS}"
    reply = client.post(url, content=orjson.dumps(body), timeout=None).raise_for_status()
    answer: Json = orjson.loads(reply.content)
    return answer


def _figures(answer: Json) -> Json:
    return {name: answer[name] for name in ("status", "admitted", "cost", "gap", "seconds")}


def _excess(row: Json) -> float:
    excess: float = row["auto"]["cost"] / row["optimum"] - 1
    return excess if row["auto"]["admitted"] == row["entries"] else float("inf")


def _small_line(row: Json) -> list[object]:
    auto, exact = row["auto"], row["exact"]
    proof = "proven" if exact["status"] == "optimal" else f"gap {exact['gap']:.2%}"
    excess, seconds = f"{_excess(row):.2%}", figure(auto["seconds"])
    return [row["case"], row["entries"], auto["admitted"], excess, seconds, proof, figure(exact["seconds"])]


def _large_line(row: Json) -> list[object]:
    ratio = row["seconds"] / row["plain"]
    times = map(figure, (row["seconds"], row["plain"], ratio))
    target = verdict("at most 10", ratio <= 10)
    return [f"{row['share']:.0%}", row["entries"], row["admitted"], f"{row['gap']:.2%}", *times, target]
