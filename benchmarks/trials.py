"""One solver on one case. Every solver's trial has `cost` and `seconds`."""

from functools import cache

from app.service.solve import prepare, solve
from benchmarks import peers
from benchmarks.cases import WARM_UP, Case, Json

_OPTIMUM_SECONDS = 30


def ask(kind: str, body: Json) -> Json:
    """Prepared anew each time, so that no solve finds another's work cached."""
    return solve(prepare(kind, body))


def steinerd_trial(kind: str, body: Json, repeats: int = 1) -> Json:
    answer = min((ask(kind, body) for _ in range(repeats)), key=lambda answer: answer["seconds"])
    cost = answer["tree"] and answer["tree"]["cost"]
    return {"cost": cost, **{key: answer[key] for key in ("status", "gap", "seconds")}}


@cache
def trial(case: Case, solver: str, repeats: int) -> Json:
    """The fastest of `repeats`. `solver` is an effort of `auto`, or a peer."""
    if solver in peers.APPROXIMATIONS:
        return peers.APPROXIMATIONS[solver](case, repeats)
    return steinerd_trial(case.kind, {**case.body, "effort": solver}, repeats)


@cache
def optimum(case: Case) -> float | None:
    """The reference's, or else what `exact` proves in time."""
    if case.optimum is not None or not case.is_feasible:
        return case.optimum
    proof = steinerd_trial(case.kind, {**case.body, "method": "exact", "time_limit": _OPTIMUM_SECONDS})
    return proof["cost"] if proof["status"] == "optimal" else None


def warm_up() -> None:
    """The first solve of a process pays for imports and for loading the kernels."""
    for method in ("auto", "exact"):
        ask("bounded-diameter", {**WARM_UP.body, "max_delay_ratio": 2, "method": method})
