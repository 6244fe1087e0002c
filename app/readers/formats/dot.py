"""Graphviz's DOT language, as cabling plans, drawings and networkx use it. Subgraphs are flattened.

pydot's parser takes milliseconds a link, and exponential time on nested subgraphs.
"""

import itertools
import re
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from app.model.link_directions import take_links
from app.model.topology import Topology
from app.model.wording import counted, quote
from app.readers.errors import ReadError, TooLargeError
from app.readers.formats.dot_tokens import END, ID, dot_tokens
from app.readers.formats.graphs import Graph, check_graph_count, choose_graph
from app.readers.normalise.assembly import with_optional_numbers
from app.readers.normalise.node_values import NodeAttributes
from app.readers.parsing.records import check_width
from app.settings import Limits

_MAX_NESTING = 100  # whatever the operator allows, since the parser recurses
_BYTES_PER_VALUE = 16
_MIN_VALUES = 1_000_000
_COMPASS_POINTS = ("n", "ne", "e", "se", "s", "sw", "w", "nw", "c", "_")
# Attributes that only say how to draw.
_DRAWING = re.compile(
    r"\w*(?:color|font\w*|url|href|tooltip|clip|_lp|draw_)|arrow\w+|label(?:angle|distance|float|loc)|same(?:head|tail)"
    r"|pos|lp|xlp|penwidth|minlen|constraint|decorate|lhead|ltail|shape|width|height|fixedsize|margin|sides|skew"
    r"|peripheries|distortion|orientation|regular|rects|z|group|image\w*|class|comment|layer",
    re.IGNORECASE,
)
_RENAMED = {"tailport": "source_port", "headport": "target_port", "source": "data source", "target": "data target"}
_OPPOSITE_KEYS = {"source": "target", "target": "source", "source_port": "target_port", "target_port": "source_port"}
_LINE_BREAK = re.compile(r"\\[nlr]|\n")

_Attributes = dict[str, str]
_End = tuple[str, str]  # a node and its port


@dataclass
class _Scope:
    """A graph or a subgraph: its default attributes, and the nodes that it mentions."""

    defaults: dict[str, _Attributes]
    members: dict[str, None] = field(default_factory=dict)


def read_dot(text: str, network: str | None = None, limits: Limits | None = None) -> Topology:
    """Raises `ReadError`."""
    graph = choose_graph(_Parser(text, limits or Limits()).graphs(), network)
    topology = with_optional_numbers(graph.topology())
    if graph.directed or any(None in topology.labels.get(key, [None]) for key in ("source_port", "target_port")):
        return topology
    return _without_repeated_cables(topology)


def _without_repeated_cables(topology: Topology) -> Topology:
    """A cabling plan may list a cable from each of its ends."""
    first_at: dict[frozenset[tuple[int, object]], int] = {}
    ports = zip(topology.labels["source_port"], topology.labels["target_port"], strict=True)
    for link, (ends, pair) in enumerate(zip(topology.ends.tolist(), ports, strict=True)):
        first_at.setdefault(frozenset(zip(ends, pair, strict=True)), link)
    if not (repeated := topology.link_count - len(first_at)):
        return topology
    warning = f"Dropped {counted(repeated, 'link')} listed again with the same ports."
    return replace(take_links(topology, np.array(list(first_at.values()))), warnings=(*topology.warnings, warning))


class _Parser:
    def __init__(self, text: str, limits: Limits) -> None:
        self._tokens = dot_tokens(text)
        self._kind, self._text, self._line = next(self._tokens)
        self._limits = limits
        # Defaults and `{a b} -- {c d}` multiply, so a short text may stand for far more than it spells.
        self._values_left = max(limits.max_body_bytes // _BYTES_PER_VALUE, _MIN_VALUES)
        self._is_drawing = lru_cache(1024)(_DRAWING.fullmatch)
        self._builder = _Builder(Graph(""), strict=False)
        self._subgraphs: dict[str, _Scope] = {}

    def graphs(self) -> list[Graph]:
        graphs: list[Graph] = []
        while self._kind != END:
            check_graph_count(len(graphs) + 1, self._line)
            strict, directed = self._accept("strict"), self._accept("digraph")
            if not directed:
                self._expect("graph", "'graph' or 'digraph'")
            name = self._id() if self._kind == ID else str(len(graphs) + 1)
            self._builder, self._subgraphs = _Builder(Graph(name, directed), strict), {}
            self._statements(_Scope({"node": {}, "edge": {}}), depth=1)
            graphs.append(self._builder.finished())
            self._accept(";")
        return graphs

    def _accept(self, kind: str) -> bool:
        if self._kind != kind:
            return False
        self._kind, self._text, self._line = next(self._tokens)
        return True

    def _expect(self, kind: str, wanted: str) -> None:
        if not self._accept(kind):
            found = "the end of the file" if self._kind == END else quote(self._text)
            raise ReadError.on_line(self._line, f"DOT needs {wanted} here, not {found}. Mend it there.")

    def _id(self) -> str:
        parts = [self._text]
        self._expect(ID, "a name")
        while self._kind == "+" and self._accept("+"):
            parts.append(self._text)
            self._expect(ID, "a string")
        return "".join(parts)

    def _statements(self, scope: _Scope, depth: int) -> None:
        if depth > (deepest := min(self._limits.max_nesting, _MAX_NESTING)):
            raise ReadError.on_line(self._line, f"subgraphs are nested more than {deepest} deep. Check their braces.")
        self._expect("{", "'{'")
        while not self._accept("}"):
            if (kind := self._kind) in ("graph", "node", "edge"):
                self._accept(kind)
                attributes = self._attributes()
                if kind != "graph":
                    scope.defaults[kind] = scope.defaults[kind] | attributes
                    check_width(len(scope.defaults[kind]), self._line)
            elif not self._accept(";"):
                self._nodes_or_edges(scope, depth)

    def _attributes(self) -> _Attributes:
        attributes = {}
        while self._accept("["):
            while not self._accept("]"):
                key = self._id()
                value = self._id() if self._accept("=") else "true"
                if not self._is_drawing(key):
                    attributes[_RENAMED.get(key, key)] = value
                if not self._accept(","):
                    self._accept(";")
        return attributes

    def _nodes_or_edges(self, scope: _Scope, depth: int) -> None:
        line, is_subgraph = self._line, self._kind != ID
        chain = [self._ends(scope, depth)]
        while self._accept("--") or self._accept("->"):
            chain.append(self._ends(scope, depth))
        attributes = self._attributes()
        if len(chain) == 1 and not is_subgraph:
            self._spend(len(chain[0]) * len(attributes))
            for node, _ in chain[0]:
                self._builder.nodes[node][1].update(attributes)
        for tails, heads in itertools.pairwise(chain):
            count, defaults = len(tails) * len(heads), scope.defaults["edge"]
            self._spend(count * (2 + len(defaults) + len(attributes)))
            if len(self._builder.edges) + count > 2 * self._limits.max_links:
                detail = f"The file's edges make more than the {self._limits.max_links:,} links that are allowed."
                raise TooLargeError(f"{detail} Send a smaller one, or raise --max-links.")
            for tail, head in itertools.product(tails, heads):
                self._builder.add_edge(line, tail, head, defaults, attributes)

    def _ends(self, scope: _Scope, depth: int) -> list[_End]:
        """Those of a subgraph, or of a list of nodes. A graph's own `key=value` has none."""
        if self._kind in ("subgraph", "{"):
            return [(node, "") for node in self._subgraph(scope, depth)]
        ends: list[_End] = []
        while not ends or (self._accept(",") and self._kind == ID):
            line, node = self._line, self._id()
            if self._accept("="):
                self._id()
                break
            port = self._id() if self._accept(":") else ""
            ends.append((node, f"{port}:{self._id()}" if self._accept(":") else port))
            scope.members[node] = None
            if node not in self._builder.nodes:
                self._spend(1 + len(scope.defaults["node"]))
                self._builder.nodes[node] = line, dict(scope.defaults["node"])
        return ends

    def _subgraph(self, scope: _Scope, depth: int) -> dict[str, None]:
        inner = _Scope(dict(scope.defaults))
        if self._accept("subgraph") and self._kind == ID:
            inner = self._subgraphs.setdefault(self._id(), inner)
        if self._kind == "{":
            self._statements(inner, depth + 1)
        self._spend(1 + len(inner.members))
        scope.members |= inner.members
        return inner.members

    def _spend(self, values: int) -> None:
        self._values_left -= values
        if self._values_left < 0:
            detail = f"By line {self._line}, the file's subgraphs and default attributes stand for too many values."
            raise TooLargeError(f"{detail} Drop the attributes that are not needed, or raise --max-body-bytes.")


class _Builder:
    """Collects one graph. Later statements may add to a node's attributes, and in a strict graph to an edge's."""

    def __init__(self, graph: Graph, strict: bool) -> None:
        self.nodes: dict[str, tuple[int, _Attributes]] = {}
        self.edges: list[tuple[int, _Attributes]] = []
        self._graph = graph
        self._by_ends: dict[tuple[str, str], _Attributes] | None = {} if strict else None
        self._repeated = 0

    def add_edge(self, line: int, tail: _End, head: _End, defaults: _Attributes, own: _Attributes) -> None:
        earlier = None
        if self._by_ends is not None:
            if not self._graph.directed and (head[0], tail[0]) in self._by_ends:
                tail, head = head, tail
            earlier = self._by_ends.get((tail[0], head[0]))
        edge = dict(defaults) if earlier is None else earlier
        edge["source"], edge["target"] = tail[0], head[0]
        if tail[1]:
            edge["source_port"] = tail[1]
        if head[1]:
            edge["target_port"] = head[1]
        edge.update(own)
        if earlier is not None:
            self._repeated += 1
            return
        self.edges.append((line, edge))
        if self._by_ends is not None:
            self._by_ends[tail[0], head[0]] = edge

    def finished(self) -> Graph:
        graph, attribute = self._graph, NodeAttributes()
        for node, (line, given) in self.nodes.items():
            record = {name: value for key, value in given.items() if (name := attribute(key))}
            if label := record.pop("label", None):
                record["label"] = _plain_label(label, node)
            graph.nodes.add(line, record | {"id": node})
        invisible = 0
        for line, edge in self.edges:
            if "invis" in edge.pop("style", ""):
                invisible += 1
                continue
            for key in ("source_port", "target_port"):
                if key in edge:
                    edge[key] = _without_compass_point(edge[key])
            direction = edge.pop("dir", "")
            if graph.directed and direction == "back":
                edge = {_OPPOSITE_KEYS.get(key, key): value for key, value in edge.items()}
            elif graph.directed and direction in ("both", "none"):
                graph.other_kind.add(len(graph.links.lines))
            graph.links.add(line, edge)
        if invisible:
            graph.warnings.append(f"Left out {counted(invisible, 'invisible edge')}, as mere aids to the layout.")
        if self._repeated:
            graph.warnings.append(f"The graph is strict, so {counted(self._repeated, 'repeated edge')} add no link.")
        return graph


def _without_compass_point(port: str) -> str:
    """`a:ne` only says where on its box a line starts."""
    name, _, last = port.rpartition(":")
    return name if last in _COMPASS_POINTS else port


def _plain_label(label: str, node: str) -> str:
    """A record or an HTML table is no name."""
    if label.startswith(("<", "{")) or "|" in label:
        return ""
    return " ".join(_LINE_BREAK.sub(" ", label.replace("\\N", node, 1)).split())
