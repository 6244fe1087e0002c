"""What GML, GraphML and DOT share: a file holds graphs, each of nodes and edges with any attributes."""

from dataclasses import dataclass, field

import numpy as np

from app.model.topology import Topology
from app.model.wording import MAX_LISTED, listing, quote
from app.readers.errors import ReadError
from app.readers.normalise.assembly import assemble
from app.readers.normalise.directions import pair_directions
from app.readers.parsing.records import Records

# networkx's count among parallel edges, and the Topology Zoo's speed in a unit that changes from link to link.
_IGNORED_ATTRIBUTES = ("key", "LinkSpeed", "LinkSpeedUnits", "LinkLabel")
_MAX_GRAPHS = 10_000


@dataclass
class Graph:
    name: str
    directed: bool = False
    nodes: Records = field(default_factory=Records)
    links: Records = field(default_factory=Records)
    warnings: list[str] = field(default_factory=list)
    other_kind: set[int] = field(default_factory=set)  # the undirected links of a directed graph, or the reverse

    def topology(self) -> Topology:
        for heading in _IGNORED_ATTRIBUTES:
            self.links.cells.pop(heading, None)
        topology = assemble(self.nodes, self.links, self.warnings)
        if not self.directed and not self.other_kind:
            return topology
        ends = enumerate(zip(self.links.column("source"), self.links.column("target"), strict=True))
        whole = [(row in self.other_kind) == self.directed for row, (source, target) in ends if source != target]
        return pair_directions(topology, keep_one_way=True, marked_directed=True, whole=np.array(whole, np.bool_))


def check_graph_count(count: int, line: int) -> None:
    """Even an empty graph takes a hundred times its text in memory."""
    if count > _MAX_GRAPHS:
        raise ReadError.on_line(line, f"the file holds more than {_MAX_GRAPHS:,} graphs. Send only the one you need.")


def choose_graph(graphs: list[Graph], network: str | None) -> Graph:
    if not graphs:
        raise ReadError("The file holds no graph. Check that it is complete, and that its format is the one named.")
    if network is not None:
        found = [graph for graph in graphs if graph.name == network]
    else:
        found = graphs if len(graphs) == 1 else [graph for graph in graphs if graph.links.lines]
    if len(found) == 1:
        return found[0]
    names = listing([quote(graph.name) for graph in graphs[:MAX_LISTED]], len(graphs))
    cause = "several graphs" if network is None else f"no single graph named {quote(network)}"
    raise ReadError(f"The file holds {cause}. Pick one with ?network=NAME, among {names}.")
