"""The tokens of Graphviz's DOT language."""

import re
from collections.abc import Iterator

from app.model.wording import quote
from app.readers.errors import ReadError

ID, END = "id", "end"

_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
_TOKEN = re.compile(
    r"""((?:\s++|//[^\n]*+|\#[^\n]*+|/\*(?s:.*?)\*/)*+)
        (?:(--|->|[{}\[\]=;,:+])
          |((?:[\w.\x80-\U0010ffff]|-(?=[\d.]))(?:[\w.\x80-\U0010ffff]|-(?=\w))*+)
          |"((?:[^"\\]++|\\(?s:.))*+)"
          |(\S|\Z))""",
    re.VERBOSE,
)
_PUNCTUATION, _WORD, _STRING = 2, 3, 4
_ANGLE_BRACKET = re.compile("[<>]")
_ESCAPE = re.compile(r'\\(["\n\\])')
_UNESCAPED = {'"': '"', "\n": "", "\\": "\\\\"}

Token = tuple[str, str, int]  # its kind, text and line; a keyword or a punctuation mark is its own kind


def dot_tokens(text: str) -> Iterator[Token]:
    """An HTML string keeps its outer brackets. A bare `leaf-1` or `5ms` is one word, which Graphviz would split."""
    offset, line = 0, 1
    while token := _TOKEN.match(text, offset):
        line += token[1].count("\n")
        group, offset = token.lastindex or 0, token.end()
        found = token[group]
        if group == _PUNCTUATION:
            yield found, found, line
        elif group == _WORD:
            yield found.lower() if found.lower() in _KEYWORDS else ID, found, line
        elif group == _STRING:
            yield ID, (_ESCAPE.sub(lambda pair: _UNESCAPED[pair[1]], found) if "\\" in found else found).strip(), line
            line += found.count("\n")
        elif found == "<":
            start, offset = offset - 1, _html_end(text, offset, line)
            yield ID, text[start:offset], line
            line += text.count("\n", start, offset)
        elif found:
            where = quote(text[offset - 1 : offset + 30].partition("\n")[0])
            raise ReadError.on_line(line, f"DOT cannot have {where} here. Check the quotes and comments up to there.")
        else:
            yield END, "", line


def _html_end(text: str, offset: int, line: int) -> int:
    depth = 1
    for bracket in _ANGLE_BRACKET.finditer(text, offset):
        if not (depth := depth + (1 if bracket[0] == "<" else -1)):
            return bracket.end()
    raise ReadError.on_line(line, "the '<' of an HTML label is never closed. Add its '>'.")
