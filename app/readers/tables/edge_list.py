"""Tells an edge list with no header from other text that has two or three words a line."""

import re
from collections import Counter

from app.model.topology import Topology
from app.model.wording import quote
from app.readers.errors import ReadError
from app.readers.parsing.decoding import numbered_lines
from app.readers.parsing.records import Records
from app.readers.tables.layout import SPACES, Layout, is_comment, sample_lines, split_cells
from app.readers.tables.rows import read_rows
from app.readers.tables.table import table_topology

_Row = tuple[int, list[str]]

_IF_IT_IS = "If it does list links, put a header such as source,target above them."
# An operator or a bracket, `key:`, `key=`, an arrow inside a word, or the end of a statement.
_SYNTAX = re.compile(r"[=:<>{}\[\]()!*|&+]+|[-=]+>|--+|[\w.-]+[:=]|\w+(?:--+>?|->)\w+|\w+;")
_NODE_COLUMNS = {"id", "name", "label", "node", "hostname", "device", "site", "city", "country", "type", "role", "ip"}
_NODE_COLUMNS |= {"location", "address", "lat", "latitude", "lon", "longitude"}
_DATE = r"\d{4}[-/]\d\d[-/]\d\d|\d\d?[./]\d\d?[./]\d{4}"
_LEVELS = "DEBUG|INFO|WARN|WARNING|ERROR|FATAL"
# These only name a file that cannot be read, so they need not be sure. Each must start a line.
_GUESSES = {
    "a router's configuration": r"hostname \S|(?:set|ip|no) (?:system|interfaces|protocols|route|routing|address)\b",
    "the output of a command": r"\S+[#>] ?sh(?:ow)? |(?:Local Int|Device ID|Interface|Destination|Proto|Chain|Neighbor"
    r"|Capability)\w* +\S+ +\S+ +\S|\S+<->\S+ \(",
    "SQL": r"(?i:create table|insert into|begin transaction|drop table|select .* from )",
    "a log or a time series": rf"\[?(?:{_DATE}|{_LEVELS})\b|[A-Z][a-z]{{2}} [ \d]\d \d\d:\d\d",
    "a DIMACS or PACE instance of another problem": r"p [a-z]+ \d+ \d+",
    "a Pajek network": r"(?i:\*(?:arcs|edges|network))",
    "a script": r"\A#!/|set \w+ \[\$",
    "a key or a certificate": r"-----BEGIN ",
    "a file of settings": r"(?:export )?[\w.-]+ ?= ?\S|\[[\w:. -]+\]$",
    "Markdown": r"```|\A#+ \w.*\n(?s:.*)^(?:[-*]|\d\.) \w",
}
_GUESS = re.compile("^(?:" + "|".join(f"({start})" for start in _GUESSES.values()) + ")", re.MULTILINE)
_GUESSED_LENGTH = 2_000
_SHAPES = {
    "word": r"[^\W\d_]{2,}(?:'[a-z]{1,2})?",
    "punctuated": r"[^\W\d_]{2,}[.,!?]|\d+[.)]",
    "integer": r"\d+(?:\.0+)?",
    "decimal": r"-?\d+\.\d+",
    "date": _DATE,
    "address": r"\d+(?:\.\d+){3}(?:/\d+)?",
    "syntax": r"[/<>=~$-].*|\w+://.*",
    "label": r"(?s:.*)",
}
_SHAPE = re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in _SHAPES.items()))
_NAMES_SAMPLED = 200
_KEYWORDS = {"hostname", "vlan", "interface", "feature", "port", "version"}
# None has two letters, as the codes of countries do.
_COMMON_WORDS = re.compile(
    r"(?i:the|and|not|you|your|this|that|these|with|from|for|are|was|were|has|have|will|some|just|here|there|what|please"
    r"|thanks?|hello|dear|good|regards|again|try|found|denied|error|failed|only|very|about|text|file|words?|lorem|ipsum)"
)


def read_edge_list(text: str, layout: Layout) -> Topology:
    """For a table with no header, whose format nobody named. Raises `ReadError`."""
    if text.lstrip()[:14].lower() == "%%matrixmarket":
        layout = _matrix_market_layout(text)
        return table_topology(read_rows(text, layout, warnings := list(layout.warnings)), layout, warnings)
    try:
        rows = [(number, split_cells(line, layout.delimiter)) for number, line in sample_lines(text)]
        _check_first_rows(text, rows, layout)
        warnings = [*layout.warnings, *_check_counts(text, rows, layout)]
        links = read_rows(text, layout, warnings)
        _check_names(links, warnings)
        return table_topology(links, layout, warnings)
    except ReadError as error:
        if type(error) is not ReadError or not (guess := _GUESS.search(text[:_GUESSED_LENGTH])):
            raise
        what = list(_GUESSES)[(guess.lastindex or 1) - 1]
        detail = _IF_IT_IS if error.detail.endswith(_IF_IT_IS) else error.detail
        raise ReadError(f"The file seems to be {what}, not a table of links. {detail}", line=error.line) from None


def _matrix_market_layout(text: str) -> Layout:
    """A square matrix in coordinate form is an edge list, after a line with its size."""
    kind, lines = " ".join(text.lstrip()[:200].partition("\n")[0].lower().split()[1:]), sample_lines(text)
    size = re.fullmatch(r"\s*(\d{1,12})\s+\1\s+(\d{1,12})\s*", lines[0][1])
    if not size or not re.fullmatch("matrix coordinate (?:real|double|integer|pattern) (?:general|symmetric)", kind):
        detail = "of Matrix Market files, only a square, real matrix in coordinate form is a network."
        raise ReadError.on_line(lines[0][0], f"{detail} List the links a line each, under source,target,cost.")
    count = sum(bool(line.strip()) and not is_comment(line) for _, line in numbered_lines(text)) - 1
    if count != int(size[2]) or not count:
        detail = f"the Matrix Market file announces {size[2]} entries, and {count} follow."
        raise ReadError.on_line(lines[0][0], f"{detail} Send a whole file, with links.")
    return Layout(SPACES, lines[1][0], False, ("Read a Matrix Market file, with a link for each entry.",))


def _check_first_rows(text: str, rows: list[_Row], layout: Layout) -> None:
    for number, cells in rows:
        if word := next(filter(_SYNTAX.fullmatch, cells[:2]), None):
            detail = (
                f"{quote(word)} makes this look like YAML, another configuration or a program, not a table of links."
            )
            raise ReadError.on_line(number, f"{detail} If it is a node, give format=edge-list or format=csv.")
    if len(rows[0][1]) > 1 and _NODE_COLUMNS.issuperset(map(str.lower, rows[0][1])):
        detail = "this looks like the header of a table of nodes."
        raise ReadError.on_line(rows[0][0], f"{detail} Send the table of links, under source,target,cost.")
    if layout.delimiter == SPACES and len(text.split(maxsplit=2)) == 2:
        detail = f"{quote(text.strip())} looks more like a message than a link."
        raise ReadError.on_line(layout.first_line, f"{detail} If it is one, give format=edge-list.")
    if _is_adjacency_matrix([cells for _, cells in rows]):
        detail = "this looks like an adjacency matrix, not a table of links."
        raise ReadError.on_line(rows[0][0], f"{detail} List the links a line each, under source,target,cost.")


def _is_adjacency_matrix(rows: list[list[str]]) -> bool:
    has_names = rows[0][:1] == [""]  # the corner above the rows' names
    matrix = [cells[1:] for cells in rows[1:]] if has_names else rows
    size = len(matrix)
    if not size or any(len(cells) != size or cells[at] != "0" for at, cells in enumerate(matrix)):
        return False
    # Two or three rows of as many cells may well be links.
    return has_names or size > 3 or (size == 3 and matrix == list(map(list, zip(*matrix, strict=True))))


def _check_counts(text: str, rows: list[_Row], layout: Layout) -> list[str]:
    """Many formats start with the numbers of nodes and links. Returns a warning where that may as well be a link."""
    line, first = rows[0]
    if len(first) < 2 or len(rows) < 3 or not all(re.fullmatch("[0-9]{1,9}", cell) for cell in first):
        return []
    nodes, links, lines = int(first[0]), int(first[1]), text.count("\n")
    if not any(0 <= lines - count <= line + _NAMES_SAMPLED for count in (nodes, links)):
        return []
    body = (row for number, row in numbered_lines(text) if number > line and row.strip() and not is_comment(row))
    rest = [row.replace(layout.delimiter, " ").split() for row in body]
    if len(rest) == nodes and sum(map(len, rest)) == 2 * links:
        arcs = {(str(node), other) for node, others in enumerate(rest, 1) for other in others}
        if all(head != tail and (head, tail) in arcs for tail, head in arcs):
            detail = "the file seems to be a METIS graph, which is not read."
            raise ReadError.on_line(line, f"{detail} List its links a line each, under source,target.")
    ends = {end for row in rest for end in row[:2]}
    if len(rest) != links or not all(re.fullmatch("[0-9]{1,9}", end) for end in ends):
        return []
    if nodes - 1 <= max(map(int, ends)) <= nodes:
        if links > nodes + 1 or {len(row) for row in rest} != {len(first)}:
            detail = "this seems to give the numbers of nodes and links, not a link."
            raise ReadError.on_line(line, f"{detail} Remove the line, or start it with #.")
        return [f"Read line {line} as a link. If it gives the numbers of nodes and links, remove it."]
    return []


def _check_names(links: Records, warnings: list[str]) -> None:
    """In a network, links meet. Where no name is in both columns, the names must look like nodes."""
    sources, targets = links.column("source"), links.column("target")
    is_weighted = "weight" in links.cells
    if not is_weighted and _is_prose({*sources[:_NAMES_SAMPLED], *targets[:_NAMES_SAMPLED]}):
        raise links.error(0, f"the file seems to be prose, not a table of links. {_IF_IT_IS}")
    if len(sources) < 2 or not set(sources[:_NAMES_SAMPLED]).isdisjoint(targets[:_NAMES_SAMPLED]):
        return
    if not (firsts := set(sources)).isdisjoint(targets):
        return
    apart = len(firsts) == len(set(targets)) == len(sources)
    if what := _other_text(sources[:_NAMES_SAMPLED], targets[:_NAMES_SAMPLED], apart, is_weighted):
        raise links.error(0, f"the file seems to be {what}, not a table of links. {_IF_IT_IS}")
    if apart:
        warnings.append("No two links share a node. Check that the file lists links.")


def _is_prose(names: set[str]) -> bool:
    """Names in capitals may be the codes of airports."""
    common = sum(not name.isupper() and bool(_COMMON_WORDS.fullmatch(name.rstrip(".,!?"))) for name in names)
    return common >= max(2, len(names) / 4)


def _other_text(sources: list[str], targets: list[str], apart: bool, is_weighted: bool) -> str | None:
    """What two columns with no name in common seem to be. `apart` says that no name repeats at all."""
    left, right = (
        Counter(match.lastgroup for match in map(_SHAPE.fullmatch, names) if match) for names in (sources, targets)
    )
    if left.keys() == {"date"} or all(re.fullmatch(_LEVELS, name) for name in sources):
        return "a log or a time series"
    if apart and left.keys() <= {"integer", "decimal"} and 2 * right["decimal"] >= len(targets):
        return "a list of coordinates or measurements"
    if is_weighted:
        return None
    has_keys = left.keys() == {"word"} and len(set(sources)) > 1
    has_values = not right.keys() <= {"word", "label", "punctuated"}
    is_mixed = "syntax" in right or "address" in right or len(right) > 2
    has_keywords = not _KEYWORDS.isdisjoint(map(str.lower, sources))
    if has_keys and has_values and (apart or is_mixed or has_keywords) and not _is_connected(sources, targets):
        return "a list of settings or amounts"
    if not apart:
        return None
    if left.keys() == {"address"} and "address" not in right:
        return "a list of addresses and their names"
    if all(target.startswith(f"{source}-eth") for source, target in zip(sources, targets, strict=True)):
        return "the output of Mininet's 'net'"
    shapes, names = left + right, sources + targets
    if shapes["punctuated"] > 1 or (shapes["word"] and (shapes["punctuated"] or shapes["syntax"])):
        return "prose"
    # Places are all written alike. A few links between words in lower case may be a test of a split network.
    most_links = 2 if any(map(_COMMON_WORDS.fullmatch, names)) else 3
    may_be_split = all(map(str.islower, names)) and len(sources) <= most_links
    if 4 * shapes["word"] >= 3 * len(names) and any(map(str.islower, names)) and not may_be_split:
        return "prose"
    return None


def _is_connected(sources: list[str], targets: list[str]) -> bool:
    components: list[set[str]] = []
    for ends in map(set, zip(sources, targets, strict=True)):
        met = [component for component in components if component & ends]
        components = [component for component in components if not component & ends] + [ends.union(*met)]
    return len(components) == 1
