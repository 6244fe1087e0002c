"""Directions and node rules"""

from app.readers.documents import read_document
from app.writers.node_link import write_node_link
from benchmarks.cases import Case, Json
from benchmarks.run import Run, case_progress
from benchmarks.tables import count, excesses, figure, grouped, is_proven, mean, percent, table, time_ratio, verdict
from benchmarks.trials import ask, steinerd_trial, warm_up

_LIMIT = 30
_NODE_RULES = ("up", "transit")


def measure(run: Run) -> list[Json]:
    warm_up()
    rows = []
    for _, case in case_progress("directed", run.cases("directed")):
        proof = {**case.body, "method": "exact", "time_limit": run.limit(_LIMIT)}
        rows.append(
            {
                "set": _variant(case),
                "case": case.name,
                "optimum": case.optimum,
                "is_feasible": case.is_feasible,
                "auto": steinerd_trial(case.kind, case.body, run.repeats),
                "symmetric": steinerd_trial(case.kind, symmetric_request(case), run.repeats),
                "exact": steinerd_trial(case.kind, proof),
            }
        )
    return rows


def render(rows: list[Json]) -> str:
    header = ["cases", "mean excess of `auto`", "worst", "time over symmetric", "`exact` proves", "its slowest, s"]
    shares, ratio = excesses(rows, "auto"), time_ratio(rows, "auto", "symmetric")
    targets = [
        verdict("Mean excess at most 0.3%, worst 3%", (mean(shares) or 0) <= 0.003 and max(shares, default=0) <= 0.03),
        verdict("At most twice the symmetric time", ratio is not None and ratio <= 2),
        verdict(f"All proven in {_LIMIT} s", all(map(_is_right_and_proven, rows))),
    ]
    note = (
        "The symmetric problem has the same nodes and links with the worse of each link's values, no one-way links and "
        "no node rules. Its `max_delay` is the same multiple of its own least feasible bound. Times are of `auto` at "
        "`balanced`, as a ratio of sums. A proof counts only if it agrees with the reference."
    )
    lines = [_line(*group) for group in (*grouped(rows).items(), ("all", rows))]
    return f"{table(header, lines)}\n\n{note} {'. '.join(targets)}."


def _variant(case: Case) -> str:
    fields = {"node_cost_metric": "node rules", "max_stretch": "stretch", "max_delay": "bounded"}
    return next((name for field, name in fields.items() if field in case.body), "unbounded")


def symmetric_request(case: Case) -> Json:
    document = write_node_link(read_document(case.body["topology"], one_way=case.body.get("one_way", False)).topology)
    topology = {
        "nodes": [{key: node[key] for key in node if key not in _NODE_RULES} for node in document["nodes"]],
        "links": [{key: link[key] for key in ("source", "target", "cost", "delay")} for link in document["links"]],
    }
    body = {key: value for key, value in case.body.items() if key != "node_cost_metric"} | {"topology": topology}
    if "max_delay" in body:
        # Slower links would make most of the bounds infeasible, which takes no time to show.
        directed, symmetric = (ask(case.kind, {**each, "max_delay": 0}) for each in (case.body, body))
        body["max_delay"] *= symmetric["min_feasible_delay"] / directed["min_feasible_delay"]
    return body


def _line(name: str, rows: list[Json]) -> list[object]:
    shares = excesses(rows, "auto")
    return [
        name,
        percent(mean(shares)),
        percent(max(shares, default=None)),
        figure(time_ratio(rows, "auto", "symmetric")),
        count(map(_is_right_and_proven, rows)),
        figure(max(row["exact"]["seconds"] for row in rows)),
    ]


def _is_right_and_proven(row: Json) -> bool:
    is_right = (row["exact"]["cost"] is not None) == row["is_feasible"] and not any(excesses([row], "exact"))
    return is_proven(row["exact"]) and is_right
