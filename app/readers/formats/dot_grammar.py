"""The grammar of Graphviz's DOT language, for Lark's LALR parser."""

import re
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedCharacters, UnexpectedToken

from app.model.wording import quote
from app.readers.errors import ReadError

# Rules take effect as they are reduced, so no tree is built. A head is a rule of its own because it opens a scope.
# A bare `leaf-1` or `5ms` is one word, which Graphviz would split.
_GRAMMAR = r"""
start: graph+
graph: graph_head statements "}" ";"?
graph_head: [STRICT] (GRAPH | DIGRAPH) [name] OPEN
statements: (statements _statement)?
_statement: ";" | name "=" name | defaults | chain
defaults: (GRAPH | NODE | EDGE) attributes
chain: _ends (EDGE_OP _ends)* [attributes]
_ends: nodes | subgraph
nodes: node ("," node?)*
node: name (":" name (":" name)?)?
subgraph: subgraph_head statements "}" | "subgraph"i name -> earlier_subgraph
subgraph_head: ("subgraph"i name?)? OPEN
attributes: ("[" (attribute ("," | ";")?)* "]")+
attribute: name ("=" name)?
?name: WORD | STRING | HTML | (WORD | STRING | HTML) ("+" STRING)+ -> joined

OPEN: "{"
STRICT: "strict"i
GRAPH: "graph"i
DIGRAPH: "digraph"i
NODE: "node"i
EDGE: "edge"i
EDGE_OP: /-[->]/
WORD: /(?:[\w.]|[^\s\x01-\x7f]|-(?=[\d.]))(?:[\w.]++|[^\x01-\x7f]|-(?=\w))*+/
STRING: /"(?:[^"\\]++|\\.)*+"/s
HTML: /<(?:[^<>]++|<(?:[^<>]++|<(?:[^<>]++|<[^<>]*+>)*+>)*+>)*+>/
%ignore /(?:\s++|(?:\/\/|#)[^\n]*+|\/\*.*?\*\/)++/s
"""
_ESCAPE = re.compile(r'\\(["\n\\])')
_UNESCAPED = {'"': '"', "\n": "", "\\": "\\\\"}
_WANTED = {"WORD": "a name", "STRING": "a string", "LSQB": "'['", "OPEN": "'{'", "GRAPH": "'graph' or 'digraph'"}


class DotActions(Transformer[Token, Any]):
    """A subclass has a method for each rule that means something. An HTML string keeps its outer brackets."""

    def parse(self, text: str) -> Any:
        """What `start` returns. Raises `ReadError`."""
        try:
            return Lark(_GRAMMAR, parser="lalr", lexer="basic", transformer=self).parse(text)
        except UnexpectedCharacters as error:
            rest = text[error.pos_in_stream :][:30].partition("\n")[0]
            detail = f"DOT cannot have {quote(rest)} here. Check the quotes and comments up to there."
            if rest.startswith("<"):
                detail = "the '<' of an HTML label is never closed. Add its '>'."
            raise ReadError.on_line(error.line, detail) from None
        except UnexpectedToken as error:
            if error.token.type == "$END":
                detail = "the end of the file comes before that of the graph. Close its brackets, or send all of it."
                raise ReadError.on_line(text.count("\n") + 1, detail) from None
            wanted = next((words for kind, words in _WANTED.items() if kind in error.expected), "something else")
            detail = f"DOT needs {wanted} here, not {quote(error.token.value)}. Mend it there."
            raise ReadError.on_line(error.line, detail) from None

    def STRING(self, token: Token) -> Token:  # noqa: N802
        return token.update(value=_ESCAPE.sub(lambda pair: _UNESCAPED[pair[1]], token[1:-1]).strip())

    def joined(self, parts: list[Token]) -> Token:
        return parts[0].update(value="".join(parts))

    def statements(self, _: list[Any]) -> None:
        """Each has had its effect."""
