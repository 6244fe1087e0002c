"""What a problem can ask of a method, beyond what every problem of its kind asks.

A method lists the features that it supports, and is refused for a problem with any other. So a new feature is one
constant here, listed in `FEATURES` and by each method that honours it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from app.model.problems import Problem

# Enough for all of SteinLib's set B, the largest graphs of the paper. The model then takes over 1 GB.
MAX_PATH_VARIABLES = 1_000_000


class Refusal(NamedTuple):
    """The request's `field` asks what a method cannot do. `why` follows the method's name, and ends with a hint."""

    field: str
    why: str


@dataclass(frozen=True, eq=False)
class Feature:
    field: str  # of the request, which asks for it
    is_in: Callable[[Problem], bool]
    why_not: str  # the refusal's `why`, in which {kind} stands for the kind of request

    def refusal(self, kind: str) -> Refusal:
        return Refusal(self.field, self.why_not.format(kind=kind))


def _not_in_paper(what: str) -> str:
    return f"cannot honour {what}, which its paper lacks. Use 'auto' or 'exact'."


KEPT_LINKS = Feature(
    "keep_links", lambda problem: bool(problem.kept), "cannot honour keep_links for {kind}. Use 'auto' or 'exact'."
)
LEAST_CHANGE = Feature("repair", lambda _: False, _not_in_paper("the repair 'least-change'"))
REDUNDANT_TREES = Feature(
    "scheme", lambda problem: getattr(problem, "scheme", None) == "redundant", _not_in_paper("the scheme 'redundant'")
)
DELAY_BOUND = Feature("max_delay", lambda problem: problem.delay_bound is not None, _not_in_paper("max_delay"))
SHARED_RISKS = Feature(
    "avoid_shared_risk", lambda problem: getattr(problem, "risks", None) is not None, _not_in_paper("avoid_shared_risk")
)
TWO_SOURCES = Feature(
    "backup_source", lambda problem: getattr(problem, "backup_source", None) is not None, _not_in_paper("backup_source")
)
UNPROTECTED = Feature(
    "allow_unprotected",
    lambda problem: getattr(problem, "allow_unprotected", False),
    _not_in_paper("allow_unprotected"),
)
VERSUS_DIAMETER = Feature(
    "versus",
    lambda problem: getattr(problem, "versus", None) == "diameter",
    "trades cost against hops only. Against diameter, use 'auto' or 'exact'.",
)
NODE_COSTS = Feature(
    "node_cost_metric", lambda problem: problem.network.node_cost is not None, _not_in_paper("node_cost_metric")
)

# A refusal names the first of these that the method lacks.
FEATURES = (
    KEPT_LINKS,
    LEAST_CHANGE,
    REDUNDANT_TREES,
    DELAY_BOUND,
    SHARED_RISKS,
    TWO_SOURCES,
    UNPROTECTED,
    VERSUS_DIAMETER,
    NODE_COSTS,
)


@dataclass(frozen=True)
class SizeLimit:
    """The largest model that a path formulation builds. Each of its paths has a variable for each arc."""

    path_count: Callable[[int], int]  # from the number of terminals
    max_variables: int = MAX_PATH_VARIABLES

    def refusal(self, problem: Problem) -> Refusal | None:
        terminals, links = len(problem.terminals), problem.network.link_count
        variables = self.path_count(terminals) * 2 * links
        if variables <= self.max_variables:
            return None
        size = f"{variables:,} path variables for {terminals} terminals and {links:,} links"
        limit = f"builds at most {self.max_variables:,}"
        return Refusal("method", f"would need {size}, and {limit}. Use 'exact' or 'auto'.")
