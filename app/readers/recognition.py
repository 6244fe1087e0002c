"""Detects a file's format from the start of its text."""

import re

from app.model.wording import quote
from app.readers.errors import ReadError

_HEAD_LENGTH = 65_536
# A name in brackets may start an edge list, and a GUID in braces a CSV.
_JSON = re.compile(r"""\{(?![\da-fA-F]{8}-)|\[\s*+(?:[\[\]{"']|-?[\d.]++\s*+,|\Z)""")
_XML_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)
_XML_ROOT = re.compile(r"<(?:[\w.-]++:)?([^\W\d][\w.-]*+)")
_XML_ROOTS = {"graphml": "graphml", "network": "sndlib-xml"}
_OTHER_XML_ROOTS = {
    "html": "a web page, perhaps an error or a login. Check the address it came from",
    "gexf": "GEXF, which is not read. Export it from Gephi as GraphML",
    "mxfile": "a draw.io drawing, which is not read. List its links in a CSV file",
    "mxgraphmodel": "a draw.io drawing, which is not read. List its links in a CSV file",
    "svg": "an SVG picture, which is not read. Send the file from which it was drawn",
    "workbook": "an Excel 2003 XML workbook. Save it as xlsx or CSV",
}
_SIGNATURES = {
    "stp": r"33d32945\b|section[ \t]++(?:graph|comments?|terminals)[ \t]*+$",
    "sndlib": r"\?sndlib|(?:nodes|links)[ \t]*+\([ \t]*+$",
    "gml": r"(?:creator[ \t]++\"[^\"\n]*+\"[ \t]*+)?graph\s*+\[",
    "repetita": r"nodes(?:[ \t]++\d++)?[ \t]*+\n\s*+label[ \t]++x[ \t]++y[ \t]*+$",
}
_SIGNATURE = re.compile(
    r"^[ \t]*+(?:" + "|".join(f"({signature})" for signature in _SIGNATURES.values()) + ")", re.I | re.MULTILINE
)
_COMMENTS = r"(?:\s++|//[^\n]*+|\#[^\n]*+|/\*(?s:.*?)\*/)*+"
_DOT = re.compile(
    rf'{_COMMENTS}(?:strict\b{_COMMENTS})?(?:di)?graph\b{_COMMENTS}(?:"[^"]*+"|[^\s{{,;]++)?{_COMMENTS}\{{', re.I
)
# Text that would otherwise pass for an edge list, or be refused without a name. Each must start a line.
_OTHER_FORMATS = {
    "a REPETITA table of demands. Send the .graph file that goes with it": r"demands \d++\s++label src dest",
    "an old NetBox export, which names no devices. Export 'All Data' from NetBox 2.11 or later": "termination_a_type,",
    "a Pajek network, which is not read": r"\*vertices[ \t]++\d",
    "a DIMACS graph, which is not read": r"p (?:edge|col|sp|max|min|tw) \d++ \d++$",
    "a BRITE topology, which is not read": r"topology: \( ?\d++ nodes",
    "a UCINET DL file, which is not read": r"dl[ ,]++n ?=",
    "a LEDA graph, which is not read": r"leda\.graph$",
    "a TSPLIB instance, which is not read": r"(?:node_coord|edge_weight)_section$",
    "in Trivial Graph Format, which is not read": r"\A(?:\d++ [^\W\d].*+\n)++#\n\d",
    "a Mermaid diagram, which is not read": r"\A(?:graph|flowchart) (?-i:TD|TB|LR|RL|BT);?$",
    "a PlantUML diagram, which is not read": r"@startuml",
    "Wireshark's list of packets, not a topology": r'\A"no\.","time","source","destination"',
    "a Git LFS pointer. Fetch the file itself with git lfs pull": r"\Aversion https://git-lfs",
    "a script, which is never run": r"\Aimport [\w.]++$|from [\w.]++ import [\w*(]",
    "an INI or TOML file, which is not read": r"\[\[?[\w. -]++\]\]?[ \t]*+\n\s*+[\w.-]++ ?[=:]",
    "a device's configuration, which is not read": r"interface \S++\n[ \t]++(?:ip |description |no |switchport |shut)",
}
_OTHER_FORMAT = re.compile("^(?:" + "|".join(f"({start})" for start in _OTHER_FORMATS.values()) + ")", re.I | re.M)
_YAML_KEY = re.compile(r"""(?:[\w./-][\w./ -]*+|"[^"]*+"|'[^']*+') ?:(?:\s|$)""")
_YAML_OTHER = re.compile(r"-(?: |$)|---|\.\.\.$|%YAML|[\]}]|\{\{")
_LAB = re.compile(r"""^[ \t]*+["']?topology["']? *+:""", re.MULTILINE | re.IGNORECASE)
_LIST_ITS_LINKS = "List its links in a CSV file, under a header such as source,target,cost."


def recognise(text: str) -> str:
    """A format's name, or `json` or `table` for a family of formats. Raises `ReadError`."""
    head = text.lstrip()[:_HEAD_LENGTH]
    if not head:
        raise ReadError("The file is empty. Send a topology, for instance with curl -T FILE.", line=1)
    if is_json(head):
        return "json"
    if head.startswith("<"):
        return _xml_format(head)
    if head.startswith("HTTP/"):
        raise ReadError.on_line(1, "the file starts with HTTP headers. Fetch it again, without curl's -i.")
    if _DOT.match(head):
        return "dot"
    is_yaml = _is_yaml(text[:_HEAD_LENGTH])
    if is_yaml and _LAB.search(text) and not head.startswith("Topology: ("):
        return "containerlab"
    if (signature := _SIGNATURE.search(head)) and signature.lastindex:
        return list(_SIGNATURES)[signature.lastindex - 1]
    if (other := _OTHER_FORMAT.search(head)) and other.lastindex:
        what = list(_OTHER_FORMATS)[other.lastindex - 1]
        raise ReadError(f"The file seems to be {what}." + ("" if ". " in what else f" {_LIST_ITS_LINKS}"))
    if is_yaml:
        detail = "The file seems to be YAML, of which only containerlab's is read, and it has no 'topology'."
        raise ReadError(f"{detail} {_LIST_ITS_LINKS}")
    return "table"


def is_json(text: str) -> bool:
    return _JSON.match(text.lstrip()) is not None


def _xml_format(head: str) -> str:
    root = _XML_ROOT.search(_XML_COMMENT.sub("", head))
    if root is not None and root[1].lower() in _XML_ROOTS:
        return _XML_ROOTS[root[1].lower()]
    if root is not None and root[1].lower() in _OTHER_XML_ROOTS:
        raise ReadError(f"The file is {_OTHER_XML_ROOTS[root[1].lower()]}.")
    found = "has no root element" if root is None else f"starts with the element {quote(root[1])}"
    raise ReadError(f"The XML {found}, so it is not GraphML or SNDlib. Ask a controller for JSON instead.")


def _is_yaml(head: str) -> bool:
    """Whether each outermost line is a key or an item. A table may have a title such as `Network: core`, no more."""
    lines = [line for line in head.split("\n") if line.strip() and not line.lstrip().startswith("#")]
    if len(head) == _HEAD_LENGTH:
        del lines[-1:]
    if not lines:
        return False
    margin = len(lines[0]) - len(lines[0].lstrip())
    outermost = [line.strip() for line in lines if line[: margin + 1].strip()]
    return all(_YAML_KEY.match(line) or _YAML_OTHER.match(line) for line in outermost)
