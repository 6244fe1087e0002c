"""Which solver answers each kind and method, and what it supports. A new method is one file and one row here.

Importing a solver compiles its kernels, so solvers are named here and imported only when they are needed.
"""

from collections import ChainMap
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cache, partial
from importlib import import_module
from typing import Any

from app.model.network import Network
from app.model.problems import Problem
from app.model.repair import Repair, RepairMode
from app.model.solution import Obstacle, Outcome
from app.solvers.budget import Budget, Options
from app.solvers.features import (
    DELAY_BOUND,
    FEATURES,
    KEPT_LINKS,
    LEAST_CHANGE,
    MAX_PATH_VARIABLES,
    NODE_COSTS,
    REDUNDANT_TREES,
    SHARED_RISKS,
    TWO_SOURCES,
    UNPROTECTED,
    VERSUS_DIAMETER,
    Feature,
    SizeLimit,
)
from app.solvers.features import Refusal as Refusal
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

_imported = cache(import_module)  # which takes a lock even for a module that is loaded

DEFAULT_JOB_TIME_LIMIT = 300.0
DEFAULT_PUBLISHED_TIME_LIMIT = 10.0

MOST_PATH_VARIABLES = MAX_PATH_VARIABLES  # an alias, for backward compatibility

# What `auto` and `exact` support. It is listed, so that no method supports a new feature without saying so.
_STANDARD_FEATURES = (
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
class Method:
    module: str
    is_job: bool = False
    parameters: type | None = None  # a dataclass of its settings, each with a default
    refuses: Callable[[Any], Refusal | None] | None = None  # any further check of a problem; callers use `unsupported`
    source: sources.Source | None = None  # of every published method
    supports: tuple[Feature, ...] = _STANDARD_FEATURES
    size_limit: SizeLimit | None = None
    proves: bool = False  # whether it searches until it has a proof of optimality
    reads_kept_links: bool = False  # if not, kept links are contracted before it sees the problem

    @property
    def default_time_limit(self) -> float | None:
        """`auto` needs none, as it counts its work. A paper's method does not, and must not block a request."""
        if self.is_job:
            return DEFAULT_JOB_TIME_LIMIT
        return None if self.source is None else DEFAULT_PUBLISHED_TIME_LIMIT

    def load(self) -> Solver:
        solver: Solver = _imported(self.module).solve
        return solver


def _refusal(
    kind: str, supports: Collection[Feature], limit: SizeLimit | None, problem: Problem, asked: Collection[Feature] = ()
) -> Refusal | None:
    for feature in () if supports == FEATURES else FEATURES:
        if feature not in supports and (feature in asked or feature.is_in(problem)):
            return feature.refusal(kind)
    return None if limit is None else limit.refusal(problem)


def _published(
    module: str,
    source: sources.Source,
    parameters: type | None = None,
    *,
    supports: tuple[Feature, ...] = (),
    ilp_limit: SizeLimit | None = None,
) -> Method:
    """A paper's method. One with an `ilp_limit` is an integer program, which runs as a job until it has a proof."""
    # For backward compatibility, `refuses` answers from the same declarations, about all but kept links.
    refuses = partial(_refusal, "this kind", (*supports, KEPT_LINKS), ilp_limit)
    is_ilp = ilp_limit is not None
    return Method(f"app.solvers.published.{module}", is_ilp, parameters, refuses, source, supports, ilp_limit, is_ilp)


_AUTO = Method("app.solvers.heuristic.auto")
_EXACT = Method("app.solvers.exact.search", is_job=True, proves=True)
_ROOTED_ILP = _published(
    "ilp.rooted",
    sources.MARTINS,
    supports=(KEPT_LINKS, DELAY_BOUND, NODE_COSTS),
    ilp_limit=SizeLimit(lambda terminals: terminals - 1),
)

# A paper's method supports kept links where they can be contracted to a node, which a diameter or a pair forbids.
METHODS: dict[tuple[str, str], Method] = {
    ("steiner", "auto"): _AUTO,
    ("steiner", "exact"): _EXACT,
    ("steiner", "kou"): _published("kou", sources.KOU, supports=(KEPT_LINKS,)),
    ("steiner", "mph"): _published("protection.mph", sources.TAKAHASHI, ProtectionParameters, supports=(KEPT_LINKS,)),
    ("steiner", "pph"): _published(
        "protection.pph", sources.CONSTANTINOU, ProtectionParameters, supports=(KEPT_LINKS,)
    ),
    ("steiner", "snh"): _published("protection.snh", sources.CONSTANTINOU, SnhParameters, supports=(KEPT_LINKS,)),
    ("steiner", "ilp"): _ROOTED_ILP,
    ("bounded-diameter", "auto"): _AUTO,
    ("bounded-diameter", "exact"): _EXACT,
    ("bounded-diameter", "martins"): _published(
        "diameter.martins", sources.MARTINS, MartinsParameters, supports=(DELAY_BOUND,)
    ),
    ("bounded-diameter", "ilp"): _published(
        "ilp.pairwise",
        sources.MARTINS,
        PairwiseIlpParameters,
        supports=(DELAY_BOUND, NODE_COSTS),
        ilp_limit=SizeLimit(lambda terminals: terminals * (terminals - 1)),
    ),
    ("source-bounded", "auto"): _AUTO,
    ("source-bounded", "exact"): _EXACT,
    ("source-bounded", "tabu"): _published(
        "source_bounded.tabu", sources.SKORIN_KAPOV, TabuParameters, supports=(KEPT_LINKS, DELAY_BOUND)
    ),
    ("source-bounded", "kompella"): _published(
        "source_bounded.kompella", sources.KOMPELLA, supports=(KEPT_LINKS, DELAY_BOUND)
    ),
    ("source-bounded", "ilp"): _ROOTED_ILP,
    ("bi-criteria", "auto"): Method("app.solvers.heuristic.front"),
    ("bi-criteria", "exact"): Method("app.solvers.exact.front", is_job=True, proves=True),
    ("bi-criteria", "k-paths"): _published(
        "bi_criteria.k_paths", sources.BI_CRITERIA_K_PATHS, KPathsParameters, supports=(KEPT_LINKS,)
    ),
    ("bi-criteria", "steiner-nodes"): _published(
        "bi_criteria.steiner_nodes", sources.BI_CRITERIA_STEINER_NODES, SteinerNodesParameters, supports=(KEPT_LINKS,)
    ),
    ("protected", "auto"): Method("app.solvers.heuristic.pair", reads_kept_links=True),
    ("protected", "exact"): Method("app.solvers.exact.pair", is_job=True, proves=True, reads_kept_links=True),
    ("protected", "mph"): _published("protection.mph", sources.TAKAHASHI, ProtectionParameters),
    ("protected", "pph"): _published("protection.pph", sources.CONSTANTINOU, ProtectionParameters),
    ("protected", "snh"): _published("protection.snh", sources.CONSTANTINOU, SnhParameters),
}

# With those that answer with no tree.
ALL_METHODS = ChainMap(
    METHODS,
    {
        ("placement", "auto"): Method("app.solvers.placement.auto"),
        ("placement", "exact"): Method("app.solvers.placement.exact", is_job=True, proves=True),
    },
)


def unsupported(kind: str, method: str, problem: Problem, asked: Collection[Feature] = ()) -> Refusal | None:
    """Why the method cannot take the problem, if it cannot. Ask before any solving or queuing.

    `asked` adds features of the request that the problem may not show, such as a `keep_links` with no link left.
    """
    declared = METHODS[kind, method]
    refusal = _refusal(kind, declared.supports, declared.size_limit, problem, asked)
    return refusal or (None if declared.refuses is None else declared.refuses(problem))


def method_names(kind: str) -> list[str]:
    return [method for its_kind, method in ALL_METHODS if its_kind == kind]


def load_network_diameter() -> Callable[[Network, int], float]:
    measure: Callable[[Network, int], float] = _imported("app.solvers.diameter").network_diameter
    return measure


def can_keep_links(kind: str, method: str) -> bool:
    return KEPT_LINKS in METHODS[kind, method].supports


def load_keeping(kind: str, method: str) -> Solver:
    """The method's solver for a problem with links to keep."""
    declared = METHODS[kind, method]
    if declared.reads_kept_links:
        return declared.load()
    return partial(_imported("app.solvers.incremental.solve").solve_incremental, declared.load(), declared.proves)


def load_repair(
    kind: str, method: str, mode: RepairMode, allow_partial: bool
) -> Callable[[Problem, Options, Budget], Repair]:
    """The method's solver where kept links may give way: to a least change, or so that everybody is served."""
    solve = _imported("app.solvers.repair.solve").solve_repair
    return partial(solve, load_keeping(kind, method), METHODS[kind, method].proves, mode, allow_partial)


def load_servable() -> Callable[..., tuple[Problem, tuple[int, ...]]]:
    servable: Callable[..., tuple[Problem, tuple[int, ...]]] = _imported("app.solvers.infeasibility").servable
    return servable


def load_shortfall() -> Callable[[Problem, Obstacle, Network], tuple[int, ...]]:
    find: Callable[[Problem, Obstacle, Network], tuple[int, ...]] = _imported("app.solvers.infeasibility").unserved_on
    return find


def warm_up() -> None:
    """Compiles every kernel, or loads it from the cache, so that no request waits for that."""
    for method in ALL_METHODS.values():
        method.load()
    load_network_diameter()
    load_repair("steiner", "auto", "least-change", allow_partial=False)
    load_servable()
    load_shortfall()
