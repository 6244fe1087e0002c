"""Which solver answers each kind and method. A new method is one file and one row here.

Importing a solver compiles its kernels, so solvers are named here and imported only when they are needed.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

from app.model.network import Network
from app.model.problems import BiCriteria, BoundedDiameter, Problem, Protected
from app.model.solution import Obstacle, Outcome
from app.solvers.budget import Budget, Options
from app.solvers.published import sources
from app.solvers.published.parameters import (
    KPathsParameters,
    MartinsParameters,
    PairwiseIlpParameters,
    ProtectionParameters,
    SnhParameters,
    SteinerNodesParameters,
    TabuParameters,
)

Solver = Callable[[Problem, Options, Budget], Outcome]

DEFAULT_JOB_TIME_LIMIT = 300.0
DEFAULT_PUBLISHED_TIME_LIMIT = 10.0

# Enough for all of SteinLib's set B, the largest graphs of the paper. The model then takes over 1 GB.
MOST_PATH_VARIABLES = 1_000_000


class Refusal(NamedTuple):
    """The request's `field` asks what a method cannot do. `why` follows the method's name, and gives the cure."""

    field: str
    why: str


@dataclass(frozen=True)
class Method:
    module: str
    is_job: bool = False
    parameters: type | None = None  # a dataclass of its settings, each with a default
    refuses: Callable[[Any], Refusal | None] | None = None  # asked of the problem before any solving or queuing
    source: sources.Source | None = None  # of every published method

    @property
    def default_time_limit(self) -> float | None:
        """`auto` needs none, as it counts its work. A paper's method has no such brake, and must not hold a call."""
        if self.is_job:
            return DEFAULT_JOB_TIME_LIMIT
        return None if self.source is None else DEFAULT_PUBLISHED_TIME_LIMIT

    def load(self) -> Solver:
        solver: Solver = import_module(self.module).solve
        return solver


def _unless_versus_hops(problem: BiCriteria) -> Refusal | None:
    if problem.versus == "hops":
        return None
    return Refusal("versus", f"trades cost against hops only. Against {problem.versus}, use 'auto' or 'exact'.")


def _unless_pairwise_model_fits(problem: BoundedDiameter) -> Refusal | None:
    return _unless_paths_fit(problem, len(problem.terminals) * (len(problem.terminals) - 1))


def _unless_rooted_model_fits(problem: Problem) -> Refusal | None:
    return _unless_paths_fit(problem, len(problem.terminals) - 1)


def _unless_paths_fit(problem: Problem, paths: int) -> Refusal | None:
    terminals, links = len(problem.terminals), problem.network.link_count
    variables = paths * 2 * links
    if variables <= MOST_PATH_VARIABLES:
        return None
    size = f"{variables:,} path variables for {terminals} terminals and {links:,} links"
    return Refusal("method", f"would need {size}, and builds at most {MOST_PATH_VARIABLES:,}. Use 'exact' or 'auto'.")


def _unless_as_in_the_protection_paper(problem: Problem) -> Refusal | None:
    if isinstance(problem, Protected):
        asked = {"scheme": problem.scheme == "redundant", "max_delay": problem.max_delay is not None}
        for field, is_asked in (asked | {"avoid_shared_risk": problem.risks is not None}).items():
            if is_asked:
                what = "the scheme 'redundant'" if field == "scheme" else field
                return Refusal(field, f"cannot honour {what}, which its paper lacks. Use 'auto' or 'exact'.")
    return None


def _tree_by_tree(name: str, parameters: type, source: sources.Source) -> Method:
    module = f"app.solvers.published.{name}"
    return Method(module, parameters=parameters, refuses=_unless_as_in_the_protection_paper, source=source)


_MPH = _tree_by_tree("mph", ProtectionParameters, sources.TAKAHASHI)
_PPH = _tree_by_tree("pph", ProtectionParameters, sources.CONSTANTINOU)
_SNH = _tree_by_tree("snh", SnhParameters, sources.CONSTANTINOU)
_AUTO = Method("app.solvers.heuristic.auto")
_EXACT = Method("app.solvers.exact.search", is_job=True)
_ROOTED_ILP = Method(
    "app.solvers.published.rooted_ilp", is_job=True, refuses=_unless_rooted_model_fits, source=sources.MARTINS
)

METHODS: dict[tuple[str, str], Method] = {
    ("steiner", "auto"): _AUTO,
    ("steiner", "exact"): _EXACT,
    ("steiner", "kou"): Method("app.solvers.published.kou", source=sources.KOU),
    ("steiner", "mph"): _MPH,
    ("steiner", "pph"): _PPH,
    ("steiner", "snh"): _SNH,
    ("steiner", "ilp"): _ROOTED_ILP,
    ("bounded-diameter", "auto"): _AUTO,
    ("bounded-diameter", "exact"): _EXACT,
    ("bounded-diameter", "martins"): Method(
        "app.solvers.published.martins", parameters=MartinsParameters, source=sources.MARTINS
    ),
    ("bounded-diameter", "ilp"): Method(
        "app.solvers.published.pairwise_ilp",
        is_job=True,
        parameters=PairwiseIlpParameters,
        refuses=_unless_pairwise_model_fits,
        source=sources.MARTINS,
    ),
    ("source-bounded", "auto"): _AUTO,
    ("source-bounded", "exact"): _EXACT,
    ("source-bounded", "tabu"): Method(
        "app.solvers.published.tabu", parameters=TabuParameters, source=sources.SKORIN_KAPOV
    ),
    ("source-bounded", "kompella"): Method("app.solvers.published.kompella", source=sources.KOMPELLA),
    ("source-bounded", "ilp"): _ROOTED_ILP,
    ("bi-criteria", "auto"): Method("app.solvers.heuristic.front"),
    ("bi-criteria", "exact"): Method("app.solvers.exact.front", is_job=True),
    ("bi-criteria", "k-paths"): Method(
        "app.solvers.published.k_paths",
        parameters=KPathsParameters,
        refuses=_unless_versus_hops,
        source=sources.BI_CRITERIA_K_PATHS,
    ),
    ("bi-criteria", "steiner-nodes"): Method(
        "app.solvers.published.steiner_nodes",
        parameters=SteinerNodesParameters,
        refuses=_unless_versus_hops,
        source=sources.BI_CRITERIA_STEINER_NODES,
    ),
    ("protected", "auto"): Method("app.solvers.heuristic.pair"),
    ("protected", "exact"): Method("app.solvers.exact.pair", is_job=True),
    ("protected", "mph"): _MPH,
    ("protected", "pph"): _PPH,
    ("protected", "snh"): _SNH,
}


def method_names(kind: str) -> list[str]:
    return [method for its_kind, method in METHODS if its_kind == kind]


def load_network_diameter() -> Callable[[Network, int], float]:
    measure: Callable[[Network, int], float] = import_module("app.solvers.diameter").network_diameter
    return measure


def can_keep_links(kind: str, method: str) -> bool:
    """A paper's method can where the kept links may be merged into a node, which a diameter or a pair forbids."""
    return METHODS[kind, method].source is None or kind not in ("bounded-diameter", "protected")


def load_keeping(kind: str, method: str) -> Solver:
    """The method's solver for a problem with links to keep."""
    solver = METHODS[kind, method].load()
    if kind == "protected":
        return solver
    return partial(import_module("app.solvers.incremental.solve").solve_keeping, solver, method == "exact")


def load_servable() -> Callable[[Problem], tuple[Problem, tuple[int, ...]]]:
    servable: Callable[[Problem], tuple[Problem, tuple[int, ...]]] = import_module("app.solvers.partial").servable
    return servable


def load_shortfall() -> Callable[[Problem, Obstacle, Network], tuple[int, ...]]:
    find: Callable[[Problem, Obstacle, Network], tuple[int, ...]] = import_module("app.solvers.causes").shortfall
    return find


def warm_up() -> None:
    """Compiles every kernel, or loads it from the cache, so that no request waits for that."""
    for method in METHODS.values():
        method.load()
    load_network_diameter()
    load_keeping("steiner", "auto")
    load_servable()
    load_shortfall()
