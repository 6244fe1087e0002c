"""The picture of an answer."""

from collections.abc import Mapping
from typing import Any

from app.model.problems import Protected, SourceBounded
from app.service.solve import Prepared
from app.writers.picture import draw
from app.writers.picture.scene import Scene


def picture(prepared: Prepared, answer: Mapping[str, Any]) -> bytes:
    problem, weighted = prepared.problem, prepared.weighted
    source = problem.source if isinstance(problem, SourceBounded | Protected) else None
    bound = delay_bound(prepared, answer)
    scene = Scene(prepared.kind, weighted.topology, weighted.origins, problem.terminals, source, bound, answer)
    return draw(scene).encode()


def delay_bound(prepared: Prepared, answer: Mapping[str, Any]) -> float | None:
    """The bound, where one holds for every terminal."""
    problem = prepared.problem
    if isinstance(problem, SourceBounded):
        return problem.max_delays[0] if len(set(problem.max_delays)) == 1 else None
    return problem.max_delay if isinstance(problem, Protected) else answer.get("max_delay")
