"""GML, as the Topology Zoo, networkx, igraph and yEd write it.

networkx's own parser refuses many real files, for their parallel links and their repeated or missing labels.
"""

import html
import re
from collections.abc import Iterator
from functools import lru_cache

from app.model.topology import Topology
from app.model.wording import quote
from app.readers.errors import ReadError
from app.readers.formats.graphs import Graph, check_graph_count, choose_graph
from app.readers.normalise.node_values import OTHER_PREFIX, NodeAttributes
from app.readers.parsing.decoding import line_at
from app.readers.parsing.headings import canonical_name, is_secondary
from app.readers.parsing.records import LIST_SEPARATOR, Records

_ITEM = re.compile(
    r"""\s*+(?:([^\W\d]\w*+)\s*+(?:(\[)|"([^"]*+)"|([^\s\[\]"]++))  # a key, and a list, a string or a number
        |(\])|\#.*|(\S)|\Z)""",
    re.VERBOSE,
)
_OPEN_BRACKET, _STRING, _NUMBER, _CLOSE_BRACKET = range(2, 6)
_ENTITY = re.compile(r"&#?\w{1,10};")
_LIST_START = "_networkx_list_start"
_MAX_DEPTH = 200
_MAX_LIST_LENGTH = 10_000


def read_gml(text: str, network: str | None = None) -> Topology:
    """Raises `ReadError`."""
    graph = choose_graph(list(_graphs(text)), network)
    _split_positions(graph.nodes)
    _prefer_clashing_labels(graph)
    return graph.topology()


def _graphs(text: str) -> Iterator[Graph]:
    stack: list[tuple[str, int]] = []  # each list's key and line
    graph, count = Graph(""), 0
    record: dict[str, str] = {}
    line, counted_to = 1, 0
    name_on_node, name_on_edge = lru_cache(1024)(NodeAttributes()), lru_cache(1024)(_edge_attribute)
    for item in _ITEM.finditer(text):
        kind = item.lastindex
        if kind in (_STRING, _NUMBER):
            key, value = item[1], item[kind].strip()
            if "[\n" in value:
                detail = f"{quote(key)} lacks its closing quote. Mend it there."
                raise ReadError.on_line(line_at(text, item.start(1)), detail)
            if "&" in value:
                value = _ENTITY.sub(lambda entity: html.unescape(entity[0]), value)
            if len(stack) == 1:
                _set_graph_attribute(graph, key.lower(), value)
            elif len(stack) == 2 and value != _LIST_START:
                name = name_on_edge(key) if stack[1][0] == "edge" else name_on_node(key)
                if name in record:
                    value = _joined(name, record[name], value, stack[1][1])
                if name is not None:
                    record[name] = value
        elif kind == _OPEN_BRACKET:
            line, counted_to = line + text.count("\n", counted_to, item.start(1)), item.start(1)
            key = item[1].lower()
            if key in ("node", "edge") and len(stack) != 1:
                detail = f"this {key} is not directly inside 'graph [ ]'. Check the brackets above it."
                raise ReadError.on_line(line, detail)
            if len(stack) >= _MAX_DEPTH:
                raise ReadError.on_line(line, f"lists are nested more than {_MAX_DEPTH} deep. Check their brackets.")
            stack.append((key, line))
            if len(stack) == 1:
                graph = Graph(str(count + 1))
            elif len(stack) == 2:
                record = {}
        elif kind == _CLOSE_BRACKET and stack:
            key, first_line = stack.pop()
            if len(stack) == 1 and key in ("node", "edge"):
                (graph.nodes if key == "node" else graph.links).add(first_line, record)
            elif not stack and key == "graph":
                count += 1
                check_graph_count(count, first_line)
                yield graph
        elif kind is not None:
            found = quote(text[item.start(kind) : item.start(kind) + 40].partition("\n")[0])
            detail = f"GML needs a key and its value here, not {found}. Check the quotes and brackets up to there."
            raise ReadError.on_line(line_at(text, item.start(kind)), detail)
    if stack:
        key, line = stack[-1]
        raise ReadError.on_line(line, f"the '[' of {quote(key)} is never closed. Check that the file is complete.")


def _edge_attribute(key: str) -> str:
    return key.lower() if key.lower() in ("source", "target", "id") else key


def _set_graph_attribute(graph: Graph, key: str, value: str) -> None:
    if key in ("name", "label"):
        graph.name = value
    elif key == "directed":
        graph.directed = value.lower() in ("1", "true")


def _joined(name: str, earlier: str, value: str, line: int) -> str:
    """GML writes a list by repeating its key."""
    if name.startswith(OTHER_PREFIX):
        return earlier if len(earlier) > _MAX_LIST_LENGTH else earlier + LIST_SEPARATOR + value
    if canonical_name(name) not in (None, "tags", "srlgs") and not is_secondary(name):
        raise ReadError.on_line(line, f"{quote(name)} is given twice. Keep one.")
    if len(earlier) > _MAX_LIST_LENGTH:
        raise ReadError.on_line(line, f"the list {quote(name)} is longer than 10,000 characters. Shorten it.")
    return earlier + LIST_SEPARATOR + value


def _split_positions(nodes: Records) -> None:
    """networkx's `pos` is a longitude and a latitude, or a position in a drawing."""
    pairs = [cell.split(LIST_SEPARATOR) for cell in nodes.column("pos")]
    if "longitude" not in nodes.cells and any(len(pair) == 2 for pair in pairs):
        for axis, name in enumerate("xy"):
            nodes.cells[name] = [pair[axis] if len(pair) == 2 else "" for pair in pairs]


def _prefer_clashing_labels(graph: Graph) -> None:
    """networkx writes its node 1 as `id 0 label "1"`, and a request for node 1 must not get another."""
    ids, labels = graph.nodes.column("id"), graph.nodes.column("label")
    label_of = dict(zip(ids, labels, strict=True))
    clash = next((label for node, label in label_of.items() if label and label != node and label in label_of), None)
    if clash is None or len(label_of) < len(ids):
        return
    if "" in labels or len(set(labels)) < len(labels):
        graph.warnings.append(f"{quote(clash)} is one node's id and another's label. In a request it means the id.")
    elif {*graph.links.column("source"), *graph.links.column("target")} <= label_of.keys():
        graph.nodes.cells["id"] = graph.nodes.cells.pop("label")
        for end in ("source", "target"):
            graph.links.cells[end] = [label_of[node] for node in graph.links.column(end)]
        graph.warnings.append(f"The labels serve as ids, since {quote(clash)} is one node's id and another's label.")
