"""What a picture shows."""

from dataclasses import dataclass
from functools import cached_property

from app.model.arrays import Ints
from app.model.placement_result import PlacementResult
from app.model.result import Exposure, FrontResult, LinkEnds, PairResult, Result, ResultTree, TreePath
from app.model.topology import NodeId, Topology
from app.writers.facts import position
from app.writers.picture.domains import Member, domain_members


@dataclass(frozen=True)
class Scene:
    """Nodes and links are positions in the topology."""

    title: str
    topology: Topology
    usable_links: Ints
    terminals: tuple[int, ...]  # with the source
    source: int | None
    bound: float | None
    result: Result
    backup_source: int | None = None

    @cached_property
    def trees(self) -> dict[str, ResultTree]:
        """By the stroke that draws them. A front's suggested tree is drawn like a single one."""
        return {"tree" if role == "front" else role: tree for role, tree in self.result.selected_trees().items()}

    @property
    def front(self) -> FrontResult | None:
        """The result, if it has a Pareto front to plot."""
        return self.result if isinstance(self.result, FrontResult) and self.result.front else None

    @cached_property
    def domains(self) -> dict[int, Member]:
        """A placement's sites and switches."""
        return domain_members(self.topology, self.result) if isinstance(self.result, PlacementResult) else {}

    @property
    def exposed(self) -> list[Exposure]:
        return self.result.exposed if isinstance(self.result, PairResult) else []

    @cached_property
    def unserved(self) -> set[int]:
        return set(self.positions(self.result.unserved or []))

    @property
    def unprotected(self) -> list[int]:
        return self.positions(self.result.unprotected or []) if isinstance(self.result, PairResult) else []

    def positions(self, node_ids: list[NodeId]) -> list[int]:
        return [position(self.topology, node_id) for node_id in node_ids]

    def ends(self, link: LinkEnds) -> tuple[int, int]:
        return position(self.topology, link["source"]), position(self.topology, link["target"])

    @cached_property
    def longest_path(self) -> list[int]:
        """The slowest path from the source, or between two terminals. Where delays are unknown, links are counted."""
        if self.source is not None:
            paths = [path for tree in self.trees.values() for path in tree.paths or ()]
            return self.positions(max(paths, key=_length)["nodes"]) if paths else []
        import networkx as nx  # slow to import, and only pictures need it

        graph = nx.Graph()
        for tree in self.trees.values():
            for link in tree.links:
                graph.add_edge(*self.ends(link), weight=1 if link["delay"] is None else link["delay"])
        if not (served := [node for node in self.terminals if node in graph]):
            return []

        def furthest_from(start: int) -> int:
            return max(served, key=nx.single_source_dijkstra_path_length(graph, start).__getitem__)

        # In a tree, the terminal furthest from any other ends a longest path.
        one_end = furthest_from(served[0])
        path: list[int] = nx.shortest_path(graph, furthest_from(one_end), one_end)
        return path


def _length(path: TreePath) -> float:
    return len(path["nodes"]) if path["delay"] is None else path["delay"]
