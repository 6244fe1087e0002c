"""The published methods' own settings, with their papers' defaults. Importing this compiles nothing."""

from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class KPathsParameters:
    """The paper's setting (2-10) is `cost_orders` 2 with `paths_per_pair` 10; its others are (1-1) and (3-10)."""

    variant: Literal["LC", "HC", "LComb"] = field(
        default="LC",
        metadata={"description": "What makes a path short: its cost (LC), its hops (HC), or both alike (LComb)."},
    )
    cost_orders: int = field(
        default=2,
        metadata={"description": "How many distinct path lengths a pair of terminals may have.", "ge": 1, "le": 10},
    )
    paths_per_pair: int = field(
        default=10,
        metadata={"description": "The most paths for a pair of terminals, ties included.", "ge": 1, "le": 100},
    )


@dataclass(frozen=True)
class SteinerNodesParameters:
    variant: Literal["LC", "HC"] = field(
        default="LC",
        metadata={"description": "What makes a path short: its cost (LC) or its hops (HC)."},
    )
    steiner_nodes: int = field(
        default=50,
        metadata={"description": "How many of the best Steiner nodes to try: the paper's K.", "ge": 1, "le": 10_000},
    )
    max_cycle_breakings: int = field(
        default=1000,
        metadata={"description": "The most ways to try of breaking one subgraph's cycles.", "ge": 1, "le": 100_000},
    )


@dataclass(frozen=True)
class ProtectionParameters:
    criterion: Literal["cost", "hops"] | None = field(
        default=None,
        metadata={"description": "What each tree keeps low. By default hops for a node-disjoint pair, else cost."},
    )


@dataclass(frozen=True)
class SnhParameters(ProtectionParameters):
    max_trials: int = field(
        default=10_000,
        metadata={"description": "The most runs of MPH with an added node, for one tree.", "ge": 1, "le": 1_000_000},
    )


@dataclass(frozen=True)
class TabuParameters:
    """The paper runs 25 iterations on its nine smaller graphs, and 40 on the others."""

    iterations: int = field(
        default=40,
        metadata={"description": "How many moves to make. Each takes one node in or out.", "ge": 0, "le": 1_000_000},
    )
    tabu_length: int = field(
        default=1,
        metadata={"description": "For how many moves a move may not be undone.", "ge": 1, "le": 1000},
    )
    reduce: bool = field(
        default=True,
        metadata={"description": "Whether to remove leaves, chains and dominated parallel links first."},
    )


_REDUCE = {
    "description": "Whether to apply the paper's Reductions 1 to 5 first. The answer's `reduced` has what is left."
}


@dataclass(frozen=True)
class MartinsParameters:
    theta: int = field(
        default=2,
        metadata={"description": "How many trees to try for each terminal.", "ge": 1, "le": 100_000},
    )
    abort_when: Literal["all", "any"] = field(
        default="all",
        metadata={
            "description": "Give a tree up when all of a terminal's ways into it miss the bound, or when any does."
        },
    )
    reduce: bool = field(default=True, metadata=_REDUCE)


@dataclass(frozen=True)
class PairwiseIlpParameters:
    least_diameter: bool = field(
        default=False,
        metadata={"description": "Whether to go on to the second model: the least diameter at the optimal cost."},
    )
    reduce: bool = field(default=True, metadata=_REDUCE)
