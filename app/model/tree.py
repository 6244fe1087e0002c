"""A tree that has been checked and measured."""

from typing import NamedTuple


class Branch(NamedTuple):
    """Link `link` of the network, taken from `parent` to `child`, with the values of that direction."""

    link: int
    parent: int
    child: int
    cost: float
    delay: float


class Tree(NamedTuple):
    """Rooted at the source, or else the first terminal. Every branch comes after the one that leads to its parent."""

    root: int
    branches: list[Branch]
    arrival: dict[int, float]  # each node's delay from the root, in the order of the branches
    cost: float  # of its links and its nodes
    diameter: float

    def path_lengths(self, nodes: tuple[int, ...]) -> int:
        """How many nodes `paths_to` would list in all."""
        depth = {self.root: 1}
        for branch in self.branches:
            depth[branch.child] = depth[branch.parent] + 1
        return sum(depth[node] for node in nodes)

    def paths_to(self, nodes: tuple[int, ...]) -> list[list[int]]:
        """For each of `nodes`, the nodes on the way from the root to it."""
        parent_of = {branch.child: branch.parent for branch in self.branches}
        paths = []
        for node in nodes:
            path = [node]
            while path[-1] != self.root:
                path.append(parent_of[path[-1]])
            paths.append(path[::-1])
        return paths
