"""Groups: repairs and joins over HTTP"""

import statistics
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from random import Random

import httpx
import orjson

from benchmarks.cases import Json
from benchmarks.run import Run, progress
from benchmarks.server.processes import running_service
from benchmarks.tables import figure, table, verdict
from benchmarks.timing import best_time

_TOPOLOGY = "sndlib/germany50"
_KIND = "source-bounded"
_DESTINATIONS = 5
_TARGET = 3


def measure(run: Run) -> list[Json]:
    repaired, *joined = (50, 10, 100) if run.quick else (1000, 100, 10_000)
    with running_service("Batches are answered by", "--workers", "0") as client:
        rows = [_repair(client, repaired, run.repeats)]
        return rows + [_join(client, count, 10 if run.quick else 200) for count in joined]


def render(rows: list[Json]) -> str:
    header = ["what", "groups", "ms", "peer, ms", "ratio", "first event, ms", "target"]
    note = (
        f"`{_KIND}` groups with {_DESTINATIONS} random destinations on `{_TOPOLOGY}`, whose links have room for all. "
        "A repair is timed from the `PATCH` that takes the busiest link down until its reply with `wait`, while "
        "another client polls for events. Its peer is a batch of the affected groups' requests, with no links to keep. "
        "A join is the median `PATCH` of a group. Its peer is the stateless request for the same members, with no "
        "links to keep; the two take turns."
    )
    return f"{table(header, map(_line, rows))}\n\n{note}"


def _line(row: Json) -> list[object]:
    ratio, first = row["seconds"] / row["peer_seconds"], row.get("first_event_seconds")
    return [
        "a join" if first is None else f"the repair of {row['affected']}",
        row["groups"],
        *map(figure, (1000 * row["seconds"], 1000 * row["peer_seconds"], ratio)),
        "-" if first is None else figure(1000 * first),
        verdict(f"at most {_TARGET}", ratio <= _TARGET and (first is None or first < row["seconds"])),
    ]


def _repair(client: httpx.Client, count: int, repeats: int) -> Json:
    trials = []
    for _ in range(repeats):
        with _network(client, "repair", count) as (path, groups, _), ThreadPoolExecutor(1) as threads:
            uses = {name: {link["id"] for link in group["answer"]["tree"]["links"]} for name, group in groups.items()}
            ((busiest, _),) = Counter(link for links in uses.values() for link in links).most_common(1)
            affected = [_stateless(groups[name]) for name, links in uses.items() if busiest in links]
            first_event = threads.submit(_when_answered, client, f"{path}/events?after={count}&limit=1&wait=600")
            time.sleep(0.1)
            started = time.perf_counter()
            _call(client, "PATCH", f"{path}?wait=600", {"links": [{"id": busiest, "up": False}]})
            seconds = time.perf_counter() - started
            assert _call(client, "GET", f"{path}/groups?state=down")["sequence"] == count + len(affected)
            batch = partial(
                _call, client, "POST", f"/v1/trees/{_KIND}/batch", {"topology": "repair", "requests": affected}
            )
            trials.append((seconds, first_event.result() - started, best_time(batch, 2)[0]))
    seconds, first_event_seconds, peer_seconds = map(min, zip(*trials, strict=True))
    times = {"seconds": seconds, "first_event_seconds": first_event_seconds, "peer_seconds": peer_seconds}
    return {"groups": count, "affected": len(affected), **times}


def _join(client: httpx.Client, count: int, joins: int) -> Json:
    rng, ours, theirs = Random(1), [], []
    with _network(client, "join", count) as (path, groups, nodes):
        for index in range(joins):
            request = _stateless(groups[name := str(index % count)])
            node = rng.choice([node for node in nodes if node not in (request["source"], *request["destinations"])])
            request |= {"topology": "join", "destinations": [*request["destinations"], node]}
            theirs.append(best_time(partial(_call, client, "POST", f"/v1/trees/{_KIND}", request), 1)[0])
            seconds, groups[name] = best_time(
                partial(_call, client, "PATCH", f"{path}/groups/{name}", {"join": [node]}), 1
            )
            ours.append(seconds)
    return {"groups": count, "seconds": statistics.median(ours), "peer_seconds": statistics.median(theirs)}


@contextmanager
def _network(client: httpx.Client, name: str, count: int) -> Iterator[tuple[str, dict[str, Json], list[int]]]:
    """A stored topology's path, its groups by name, and its nodes."""
    document, path = _call(client, "GET", f"/v1/topologies/{_TOPOLOGY}"), f"/v1/topologies/{name}"
    document["links"] = [link | {"id": index, "capacity": 10 * count} for index, link in enumerate(document["links"])]
    _call(client, "PUT", path, document)
    nodes, rng, groups = [node["id"] for node in document["nodes"]], Random(0), {}
    for index in progress("groups", range(count), str):
        source, *destinations = rng.sample(nodes, 1 + _DESTINATIONS)
        body = {"kind": _KIND, "source": source, "destinations": destinations, "bandwidth": 10}
        groups[str(index)] = _call(client, "PUT", f"{path}/groups/{index}", body)
    yield path, groups, nodes
    client.delete(f"{path}?force=true").raise_for_status()


def _stateless(group: Json) -> Json:
    return {name: value for name, value in group["request"].items() if name != "kind"}


def _when_answered(client: httpx.Client, path: str) -> float:
    assert _call(client, "GET", path)["events"]
    return time.perf_counter()


def _call(client: httpx.Client, verb: str, path: str, body: Json | None = None) -> Json:
    reply = client.request(verb, path, content=None if body is None else orjson.dumps(body)).raise_for_status()
    parsed: Json = orjson.loads(reply.content)
    return parsed
