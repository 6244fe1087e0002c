"""Repairs"""

from collections.abc import Iterator
from functools import partial
from random import Random

from app.readers.builtin import read_builtin
from benchmarks.cases import Json
from benchmarks.run import Run, progress
from benchmarks.tables import count, figure, grouped, mean, table, time_ratio, verdict
from benchmarks.timing import best_time
from benchmarks.trials import ask, warm_up

_NETWORKS = {"sndlib/germany50": (5, 10, 20), "backbone/europe": (10, 30)}  # with the sizes of their groups
_KINDS = ("steiner", "source-bounded", "bounded-diameter", "protected")
_SLACK = 1.3  # a bound, over the least feasible one
_LIMIT = 2
_QUICK_FAILURES = 2


def measure(run: Run) -> list[Json]:
    warm_up()
    rows = []
    for network, kind, body in progress("repairs", list(groups(run.quick)), lambda group: f"{group[0]} {group[1]}"):
        installed = ask(kind, body)
        for failed in failures(installed)[: _QUICK_FAILURES if run.quick else None]:
            if (row := _failure(run, kind, {**body, "exclude_links": [failed]}, installed)) is not None:
                rows.append({"set": f"{network}, `{kind}`", "network": network, "kind": kind, "failed": failed, **row})
    return rows


def groups(quick: bool) -> Iterator[tuple[str, str, Json]]:
    for network, sizes in list(_NETWORKS.items())[: 1 if quick else None]:
        for size in sizes[: 1 if quick else None]:
            source, *members = Random(size).sample(read_builtin(network).node_ids, size)
            for kind in _KINDS if size <= 10 and network.startswith("sndlib") else _KINDS[:-1]:
                rooted = kind in ("source-bounded", "protected")
                group = {"source": source, "destinations": members} if rooted else {"terminals": [source, *members]}
                body: Json = {"topology": network, **group}
                if "bounded" in kind:
                    body["max_delay"] = _SLACK * ask(kind, {**body, "max_delay": 0})["min_feasible_delay"]
                yield network, kind, body


def failures(answer: Json) -> list[list[Json]]:
    """Each link in use, once."""
    links = (link for tree in _trees(answer).values() for link in tree["links"])
    return [sorted(ends) for ends in dict.fromkeys(frozenset((link["source"], link["target"])) for link in links)]


def keep_links(answer: Json) -> Json | list[Json]:
    links: dict[str, list[Json]] = {role: tree["links"] for role, tree in _trees(answer).items()}
    return links.get("tree", links)


def changed_links(before: Json, after: Json) -> int | None:
    if not _trees(after):
        return None
    old, new = (
        {(role, frozenset((link["source"], link["target"]))) for role, tree in trees for link in tree["links"]}
        for trees in (_trees(before).items(), _trees(after).items())
    )
    return len(old ^ new)


def render(rows: list[Json]) -> str:
    header = ["network and kind", "failures", "links changed", "least possible", "`cheapest`", "fresh"]
    header += ["as few moved", "and as few changed", "`auto` proves", "time over fresh `fast`"]
    trees = grouped((row for row in rows if row["kind"] != "protected"), "network").values()
    is_fast = all((time_ratio(group, "repair", "fresh") or 0) <= 2 for group in trees)
    note = (
        "Each link of each tree or pair fails in turn; failures that leave none are not counted. Bounds are "
        f"{_SLACK} times the least feasible. The changes are means of the links added and removed, the failed one "
        f"included: by `least-change` at the default effort, by `exact` where it has a proof in {_LIMIT} s and "
        "otherwise by the best that it found, by `cheapest` where that is feasible, and by a fresh `fast` request. "
        "Times are of whole requests, as a ratio of sums. "
        f"`exact` proves {count(row['least']['is_proven'] for row in rows)}."
    )
    lines = [_line(*group) for group in grouped(rows).items()]
    return f"{table(header, lines)}\n\n{note} {verdict('Trees in at most twice the time, on each network', is_fast)}."


def _trees(answer: Json) -> Json:
    return {role: answer[role] for role in ("tree", "working", "backup") if answer.get(role)}


def _failure(run: Run, kind: str, body: Json, installed: Json) -> Json | None:
    cheapest = {**body, "keep_links": keep_links(installed)}
    repair = {**cheapest, "repair": "least-change"}

    def trial(request: Json, repeats: int) -> Json:
        seconds, answer = best_time(partial(ask, kind, request), repeats)
        is_proven = answer["status"] == "optimal"
        moved = sum(int(warning.split()[1]) for warning in answer["warnings"] if warning.startswith("Moved "))
        return {"seconds": seconds, "moved": moved, "changed": changed_links(installed, answer), "is_proven": is_proven}

    row = {"fresh": trial({**body, "effort": "fast"}, run.repeats)}
    if row["fresh"]["changed"] is None:
        return None
    row |= {"repair": trial(repair, run.repeats), "cheapest": trial(cheapest, 1)}
    proof = {**repair, "method": "exact", "time_limit": run.limit(_LIMIT)}
    return row | {"least": row["repair"] if row["repair"]["is_proven"] else trial(proof, 1)}


def _rank(trial: Json) -> tuple[int, int]:
    return trial["moved"], trial["changed"]


def _line(name: str, rows: list[Json]) -> list[object]:
    def changed(solver: str) -> str:
        return figure(mean([row[solver]["changed"] for row in rows if row[solver]["changed"] is not None]))

    return [
        name,
        len(rows),
        *map(changed, ("repair", "least", "cheapest", "fresh")),
        count(row["repair"]["moved"] <= row["least"]["moved"] for row in rows),
        count(_rank(row["repair"]) <= _rank(row["least"]) for row in rows),
        count(row["repair"]["is_proven"] for row in rows),
        figure(time_ratio(rows, "repair", "fresh")),
    ]
