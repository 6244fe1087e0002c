"""Converts to and from networkx, which is imported only to build a graph."""

import math
from collections.abc import Hashable, Iterator, Mapping, Set
from numbers import Integral, Real
from typing import Any, Protocol, runtime_checkable

_Edge = tuple[Any, dict[Any, Any]]  # its link's id, and its attributes


@runtime_checkable
class Graph(Protocol):
    """Any of networkx's four classes."""

    @property
    def nodes(self) -> Any: ...
    @property
    def edges(self) -> Any: ...
    def is_directed(self) -> bool: ...
    def is_multigraph(self) -> bool: ...


def node_id(node: Hashable) -> int | str:
    """The service's id for a node: itself if it is a string or an integer, and otherwise its `str`."""
    return int(node) if isinstance(node, Integral) else str(node)


def from_networkx(graph: Graph) -> dict[str, Any]:
    """The graph as a topology document."""
    nodes: dict[str, Hashable] = {}
    for node in graph.nodes:
        if (other := nodes.setdefault(str(node_id(node)), node)) is not node:
            raise ValueError(f"The nodes {other!r} and {node!r} would have the same id. Relabel one of them.")
    return {
        "directed": graph.is_directed(),
        "nodes": [_plain(values) | {"id": node_id(node)} for node, values in graph.nodes(data=True)],
        "links": [link for link, _, _ in _links(graph)],
    }


def has_one_way_edges(graph: Graph) -> bool:
    edges = {(edge[0], edge[1]) for edge in graph.edges} if graph.is_directed() else set()
    return any((head, tail) not in edges for tail, head in edges)


def with_node_ids(value: Any, graph: Graph) -> Any:
    """Part of a request, with ids in place of the graph's nodes that JSON cannot hold, such as tuples."""
    if value is None or isinstance(value, str | Real):
        return value
    if isinstance(value, Mapping) and not isinstance(value, Set):  # `graph.nodes` and `graph.edges` are both
        return {node_id(key): with_node_ids(item, graph) for key, item in value.items()}
    try:
        if value in graph.nodes:
            return node_id(value)
    except TypeError:  # not hashable
        pass
    return [with_node_ids(item, graph) for item in value] if hasattr(value, "__iter__") else value


def to_networkx(tree: Mapping[str, Any], original: Graph | None = None) -> Any:
    """A tree of an answer, or a topology document, as a graph.

    A tree with a source is a DiGraph that points away from it, and parallel links make a MultiGraph. Given the
    `original` graph, nodes are its own objects, and they and the edges have its attributes too.
    """
    try:
        import networkx as nx
    except ImportError:
        raise ImportError("to_networkx needs networkx: pip install 'steinerd-client[networkx]'") from None
    if tree is None or "links" not in tree:
        raise ValueError('This is no tree. Check the answer\'s status, and pass one of its trees, as answer["tree"].')
    links = tree["links"]
    has_parallel = len({frozenset((link["source"], link["target"])) for link in links}) < len(links)
    graph = nx.DiGraph() if tree.get("paths") is not None else nx.MultiGraph() if has_parallel else nx.Graph()
    nodes = {node_id(node): node for node in original.nodes} if original is not None else {}
    for node in tree.get("nodes", ()):
        values = dict(node) if isinstance(node, Mapping) else {"id": node}
        name = values.pop("id")
        own = original.nodes[nodes[name]] if original is not None and name in nodes else {}
        graph.add_nodes_from([(nodes.get(name, name), {**own, **values})])
    edges = _edges_by_ends(original) if original is not None else {}
    for link in links:
        values = dict(link)
        source, target = values.pop("source"), values.pop("target")
        own = _attributes_of(link, edges.get((source, target), []))
        known = {name: value for name, value in values.items() if value is not None}
        graph.add_edges_from([(nodes.get(source, source), nodes.get(target, target), {**own, **known})])
    return graph


def _links(graph: Graph) -> Iterator[tuple[dict[str, Any], Hashable, Mapping[Any, Any]]]:
    """Each edge as a link, with its key and its attributes. Parallel edges need an id to be told apart in a tree."""
    is_multigraph = graph.is_multigraph()
    for tail, head, *key, values in graph.edges(data=True, keys=True) if is_multigraph else graph.edges(data=True):
        link = _plain(values) | {"source": node_id(tail), "target": node_id(head)}
        if is_multigraph:
            link.setdefault("id", f"{link['source']}/{link['target']}/{key[0]}")
        yield link, key[0] if key else None, values


def _edges_by_ends(graph: Graph) -> dict[tuple[Any, Any], list[_Edge]]:
    edges: dict[tuple[Any, Any], list[_Edge]] = {}
    for link, key, values in _links(graph):
        edge = link.get("id"), {**values} if key is None else {**values, "key": key}
        edges.setdefault((link["source"], link["target"]), []).append(edge)
        if not graph.is_directed():
            edges.setdefault((link["target"], link["source"]), []).append(edge)
    return edges


def _attributes_of(link: Mapping[str, Any], parallel: list[_Edge]) -> dict[Any, Any]:
    """Those of the edge that the link stands for, if that is certain."""
    found = [values for name, values in parallel if len(parallel) == 1 or name == link.get("id")]
    if not found:  # a link of a directed graph may have the id of its opposite edge
        found = [
            values
            for _, values in parallel
            if values.get("cost", values.get("weight", link.get("cost"))) == link.get("cost")
            and values.get("delay", link.get("delay")) == link.get("delay")
        ]
    return found[0] if len(found) == 1 else {}


def _plain(attributes: Mapping[Any, Any]) -> dict[str, Any]:
    """As JSON can hold them. NaN, as pandas writes a missing value, is left out."""
    values = {str(name): _plain_value(value) for name, value in attributes.items()}
    return {name: value for name, value in values.items() if not (isinstance(value, float) and math.isnan(value))}


def _plain_value(value: Any) -> Any:
    if hasattr(value, "tolist"):  # numpy's
        return value.tolist()
    if isinstance(value, Mapping):
        return _plain(value)
    if isinstance(value, list | tuple | set | frozenset):
        return [_plain_value(item) for item in value]
    if value is None or isinstance(value, str | int | float):
        return value
    return float(value) if hasattr(value, "__float__") else str(value)
