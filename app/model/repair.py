"""What a solver returns where it may move members or leave them on one path."""

from dataclasses import dataclass
from typing import Literal

from app.model.problems import Problem
from app.model.solution import Outcome

RepairMode = Literal["cheapest", "least-change"]


@dataclass(frozen=True)
class Repair:
    """`outcome` answers `problem`: the one that was asked, less the pins that gave way and the paths left out.

    No member's intact path has changed, except for those who are `moved`.
    """

    problem: Problem
    outcome: Outcome
    moved: frozenset[int] = frozenset()
