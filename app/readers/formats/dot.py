"""Graphviz's DOT language, as cabling plans, drawings and networkx use it. Subgraphs are flattened."""

import itertools
import re
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np
from lark import Token

from app.model.link_directions import take_links
from app.model.topology import Topology
from app.model.wording import counted
from app.readers.errors import ReadError, TooLargeError
from app.readers.formats.dot_grammar import DotActions
from app.readers.formats.graphs import Graph, check_graph_count, choose_graph
from app.readers.normalise.assembly import with_optional_numbers
from app.readers.normalise.node_values import NodeAttributes
from app.readers.parsing.records import check_width
from app.settings import Limits

_BYTES_PER_VALUE = 16
_MIN_VALUES = 1_000_000
_COMPASS_POINTS = ("n", "ne", "e", "se", "s", "sw", "w", "nw", "c", "center", "_")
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


class _Subgraph(list[_End]):
    """Its nodes as the ends of edges. Attributes that follow it alone are not theirs."""


def read_dot(text: str, network: str | None = None, limits: Limits | None = None) -> Topology:
    """Raises `ReadError`."""
    graph = choose_graph(_Actions(limits or Limits()).parse(text), network)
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


class _Actions(DotActions):
    def __init__(self, limits: Limits) -> None:
        super().__init__()
        self._limits = limits
        # Defaults and `{a b} -- {c d}` multiply, so a short text may stand for far more than it spells.
        self._values_left = max(limits.max_body_bytes // _BYTES_PER_VALUE, _MIN_VALUES)
        self._is_drawing = lru_cache(1024)(_DRAWING.fullmatch)
        self._builder = _Builder(Graph(""), strict=False)
        self._subgraphs: dict[str, _Scope] = {}
        self._scopes: list[_Scope] = []  # the open ones, from the graph inwards
        self._graph_count, self._line = 0, 1

    def start(self, graphs: list[Graph]) -> list[Graph]:
        return graphs

    def graph_head(self, children: list[Any]) -> None:
        strict, kind, name, _ = children
        self._graph_count += 1
        check_graph_count(self._graph_count, kind.line)
        graph = Graph(str(self._graph_count) if name is None else name.value, kind.type == "DIGRAPH")
        self._builder, self._scopes = _Builder(graph, strict is not None), [_Scope({"node": {}, "edge": {}})]

    def graph(self, _: list[Any]) -> Graph:
        graph = self._builder.finished()
        # The parser is freed only by the cycle collector, and must not keep these until then.
        self._builder, self._subgraphs, self._scopes = _Builder(Graph(""), strict=False), {}, []
        return graph

    def subgraph_head(self, children: list[Any]) -> None:
        *name, brace = children
        self._line = brace.line
        if len(self._scopes) >= (deepest := self._limits.max_nesting):
            raise ReadError.on_line(self._line, f"subgraphs are nested more than {deepest} deep. Check their braces.")
        inner = _Scope(dict(self._scopes[-1].defaults))
        self._scopes.append(self._subgraphs.setdefault(name[0].value, inner) if name else inner)

    def subgraph(self, _: list[Any]) -> _Subgraph:
        return self._mention(self._scopes.pop())

    def earlier_subgraph(self, name: list[Token]) -> _Subgraph:
        return self._mention(self._subgraphs.get(name[0].value, _Scope({})))

    def _mention(self, inner: _Scope) -> _Subgraph:
        self._spend(1 + len(inner.members))
        self._scopes[-1].members |= inner.members
        return _Subgraph((node, "") for node in inner.members)

    def attribute(self, pair: list[Token]) -> tuple[str, str] | None:
        if self._is_drawing(key := pair[0].value):
            return None
        self._spend(1)
        return _RENAMED.get(key, key), pair[1].value if len(pair) > 1 else "true"

    def attributes(self, pairs: list[tuple[str, str] | None]) -> _Attributes:
        return dict(filter(None, pairs))

    def defaults(self, children: list[Any]) -> None:
        keyword, attributes = children
        if (kind := keyword.lower()) != "graph":
            defaults = self._scopes[-1].defaults
            defaults[kind] = defaults[kind] | attributes
            check_width(len(defaults[kind]), keyword.line)

    def node(self, names: list[Any]) -> _End:
        node, self._line, scope = names[0].value, names[0].line, self._scopes[-1]
        scope.members[node] = None
        self._spend(1)
        if node not in self._builder.nodes:
            self._spend(len(scope.defaults["node"]))
            self._builder.nodes[node] = self._line, dict(scope.defaults["node"])
        return node, ":".join(name.value for name in names[1:]) if len(names) > 1 else ""

    def nodes(self, ends: list[_End]) -> list[_End]:
        return ends

    def chain(self, children: list[Any]) -> None:
        """Ends and edge operators in turn, and then the attributes."""
        attributes, defaults = children[-1] or {}, self._scopes[-1].defaults["edge"]
        if len(children) == 2 and not isinstance(children[0], _Subgraph):
            self._spend(len(children[0]) * len(attributes))
            for node, _ in children[0]:
                self._builder.nodes[node][1].update(attributes)
        for at in range(1, len(children) - 1, 2):
            tails, operator, heads = children[at - 1 : at + 2]
            count = len(tails) * len(heads)
            self._spend(count * (1 + len(defaults) + len(attributes)))
            if len(self._builder.edges) + count > 2 * self._limits.max_links:
                detail = f"The file's edges make more than the {self._limits.max_links:,} links that are allowed."
                raise TooLargeError(f"{detail} Send a smaller one, or raise --max-links.")
            for tail, head in itertools.product(tails, heads):
                self._builder.add_edge(operator.line, tail, head, defaults, attributes)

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
