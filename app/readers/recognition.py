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
_SIGNATURES = {
    "stp": r"33d32945\b|section[ \t]++(?:graph|comments?|terminals)[ \t]*+$",
    "sndlib": r"\?sndlib|(?:nodes|links)[ \t]*+\([ \t]*+$",
    "gml": r"(?:creator[ \t]++\"[^\"\n]*+\"[ \t]*+)?graph\s*+\[",
}
_SIGNATURE = re.compile(
    r"^[ \t]*+(?:" + "|".join(f"({signature})" for signature in _SIGNATURES.values()) + ")", re.I | re.MULTILINE
)
_DOT = re.compile(r"(?:strict\s++)?(?:di)?graph\b[^\n{]*+\s*+\{", re.IGNORECASE)


def recognise(text: str) -> str:
    """A format's name, or `json` or `table` for a family of formats. Raises `ReadError`."""
    head = text.lstrip()[:_HEAD_LENGTH]
    if not head:
        raise ReadError("The file is empty. Send a topology, for instance with curl -T FILE.", line=1)
    if _JSON.match(head):
        return "json"
    if head.startswith("<"):
        root = _XML_ROOT.search(_XML_COMMENT.sub("", head))
        if root is not None and root[1].lower() in _XML_ROOTS:
            return _XML_ROOTS[root[1].lower()]
        if root is not None and root[1].lower() == "html":
            raise ReadError("The file is a web page, perhaps an error or a login. Check the address it came from.")
        found = "has no root element" if root is None else f"starts with the element {quote(root[1])}"
        raise ReadError(f"The XML {found}, so it is not GraphML or SNDlib. Ask a controller for JSON instead.")
    if head.startswith("HTTP/"):
        raise ReadError.on_line(1, "the file starts with HTTP headers. Fetch it again, without curl's -i.")
    if _DOT.match(head):
        raise ReadError("The file is Graphviz DOT, which is not read. Convert it with gv2gml.")
    signature = _SIGNATURE.search(head)
    return "table" if signature is None or signature.lastindex is None else list(_SIGNATURES)[signature.lastindex - 1]
