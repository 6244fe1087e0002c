"""GraphML, as the Topology Zoo, networkx, Gephi and yEd write it. Nested graphs are flattened."""

import html
import re
from typing import NamedTuple

from app.model.topology import Topology
from app.model.wording import quote
from app.readers.errors import ReadError
from app.readers.formats.graphs import Graph, check_graph_count, choose_graph
from app.readers.normalise.node_values import NodeAttributes
from app.readers.parsing.records import check_width
from app.readers.parsing.xml_text import walk_xml

_EDGE_ATTRIBUTES = {"source": "source", "target": "target", "sourceport": "source_port", "targetport": "target_port"}
_YED_LABELS = ("nodelabel", "edgelabel", "label.text")
_XML_ID = "<edge id>"
_HTML_BREAK = re.compile(r"<(?:br|p|div|td|li)\b[^<>]*+>", re.IGNORECASE)
_HTML_TAG = re.compile(r"<[^<>]*+>")


class _Key(NamedTuple):
    domain: str
    on_edge: str
    on_node: str | None


class _Element(NamedTuple):
    tag: str
    line: int
    record: dict[str, str]


def read_graphml(text: str, network: str | None = None) -> Topology:
    """Raises `ReadError`."""
    reader = _Reader()
    walk_xml(text, reader.start, reader.end)
    graph = choose_graph(reader.graphs, network)
    ids = [text for text in graph.links.column(_XML_ID) if text]
    xml_ids = graph.links.cells.pop(_XML_ID, [])
    # In a multigraph from networkx they only count the parallel edges, and so repeat.
    if ids and "id" not in graph.links.cells and len(set(ids)) == len(ids):
        graph.links.cells["id"] = xml_ids
    return graph.topology()


class _Reader:
    def __init__(self) -> None:
        self.graphs: list[Graph] = []
        self._keys: dict[str, _Key] = {}
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self._open: list[_Element] = []
        self._key = _Key("", "", None)  # of the <key> or <data> that is being read
        self._line = 1
        self._node_attribute = NodeAttributes()

    def start(self, tag: str, attributes: dict[str, str], line: int) -> None:
        self._line = line
        if tag == "data":
            if (key := self._keys.get(name := attributes.get("key", ""))) is None:
                raise ReadError.on_line(line, f"no <key> above has the id {quote(name)}. Declare it, or mend this one.")
            self._key = key
        elif tag in ("node", "edge"):
            if not self._open:
                raise ReadError.on_line(line, f"this <{tag}> is outside any <graph>. Move it into one.")
            self._open.append(_Element(tag, line, self._defaults[tag] | self._own_attributes(tag, attributes)))
        elif tag == "graph":
            if not self._open:
                check_graph_count(len(self.graphs) + 1, line)
                name = attributes.get("id", str(len(self.graphs) + 1))
                self.graphs.append(Graph(name, attributes.get("edgedefault", "").lower() == "directed"))
            self._open.append(_Element(tag, line, {}))
        elif tag == "key":
            name = attributes.get("attr.name", attributes.get("id", "")).strip()
            # An edge's ends and a node's id are those of its tag, whatever its data says.
            on_edge = f"data {name}" if name.lower() in ("source", "target") else name
            on_node = None if name.lower() == "id" else self._node_attribute(name)
            self._key = self._keys[attributes.get("id", "")] = _Key(attributes.get("for", "all"), on_edge, on_node)
        elif tag == "label" and "Text" in attributes:
            self._set_label(attributes["Text"].strip())
        elif tag == "hyperedge":
            raise ReadError.on_line(line, "a link has two ends, so write this <hyperedge> as a node with edges.")

    def end(self, tag: str, text: str) -> None:
        text = text.strip()
        if tag == "data" and self._open:
            element = self._open[-1]
            name = self._key.on_edge if element.tag == "edge" else self._key.on_node
            if name is not None and text:
                element.record[name] = text
        elif tag in ("node", "edge"):
            element, graph = self._open.pop(), self.graphs[-1]
            (graph.nodes if tag == "node" else graph.links).add(element.line, element.record)
        elif tag == "graph":
            self._open.pop()
        elif tag == "default":
            for domain, name in (("edge", self._key.on_edge), ("node", self._key.on_node)):
                if name is not None and self._key.domain in (domain, "all"):
                    self._defaults[domain][name] = text
                    check_width(len(self._defaults[domain]), self._line)
        elif tag in _YED_LABELS:
            self._set_label(text)

    def _set_label(self, text: str) -> None:
        if text[:6].lower() == "<html>":  # yEd then formats the label
            text = " ".join(html.unescape(_HTML_TAG.sub("", _HTML_BREAK.sub(" ", text))).split())
        if self._open and text:
            self._open[-1].record.setdefault("label", text)

    def _own_attributes(self, tag: str, attributes: dict[str, str]) -> dict[str, str]:
        if tag == "node":
            return {"id": attributes.get("id", "").strip()}
        graph = self.graphs[-1]
        if attributes.get("directed") == ("false" if graph.directed else "true"):
            graph.other_kind.add(len(graph.links.lines))
        own = {name: attributes[given].strip() for given, name in _EDGE_ATTRIBUTES.items() if given in attributes}
        if "id" in attributes:
            own[_XML_ID] = attributes["id"].strip()
        return own
