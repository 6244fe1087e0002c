"""The picture of a result."""

from collections.abc import Mapping
from typing import Any

from app.model.problems import Protected
from app.model.result import Result
from app.service.kinds import ALL_KINDS
from app.service.result.encoding import from_dict
from app.service.solve import Prepared
from app.writers.picture import draw
from app.writers.picture.scene import Scene


def picture(prepared: Prepared, result: Result) -> bytes:
    problem, weighted, title = prepared.problem, prepared.weighted, ALL_KINDS[prepared.kind].title
    bound = delay_bound(prepared, result)
    backup_source = problem.backup_source if isinstance(problem, Protected) else None
    terminals = problem.terminals if backup_source is None else (*problem.terminals, backup_source)
    scene = Scene(title, weighted.topology, weighted.origins, terminals, problem.source, bound, result, backup_source)
    return draw(scene).encode()


def stored_picture(prepared: Prepared, answer: Mapping[str, Any]) -> bytes:
    """The picture of a job, whose result exists only as JSON."""
    return picture(prepared, from_dict(ALL_KINDS[prepared.kind].result, answer))


def delay_bound(prepared: Prepared, result: Result) -> float | None:
    """The bound, where one holds for every terminal."""
    return ALL_KINDS[prepared.kind].common_delay_bound(prepared.problem, result)
