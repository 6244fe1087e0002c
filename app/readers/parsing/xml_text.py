"""Walks XML text element by element, with line numbers. It expands no entities and fetches nothing."""

import re
from collections.abc import Callable
from functools import lru_cache
from xml.parsers import expat

from app.readers.errors import ReadError

_PLAIN_DOCTYPE = re.compile(r"<!DOCTYPE[^<>\[]{0,500}>")
_MAX_DEPTH = 200


def walk_xml(text: str, start: Callable[[str, dict[str, str], int], None], end: Callable[[str, str], None]) -> None:
    """Calls `start(tag, attributes, line)` and `end(tag, text)`. Tags are in lower case, with no prefix.

    An element's text is what stands before its first child.
    """
    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))
    # Without its reference to a DTD, a file's unknown entities are errors, where expat would drop them silently.
    body = _PLAIN_DOCTYPE.sub(lambda doctype: "\n" * doctype[0].count("\n"), body[:4096], count=1) + body[4096:]
    parser = expat.ParserCreate("utf-8")
    chunks: list[str] = []
    texts: list[str | None] = [""]  # of the open elements; None until a child starts
    local = lru_cache(256)(lambda tag: tag.rpartition(":")[2].lower())

    def on_start(tag: str, attributes: dict[str, str]) -> None:
        line = parser.CurrentLineNumber + skipped
        if len(texts) > _MAX_DEPTH:
            raise ReadError.on_line(line, f"elements are nested more than {_MAX_DEPTH} deep. Check their closing tags.")
        if texts[-1] is None:
            texts[-1] = "".join(chunks)
        texts.append(None)
        chunks.clear()
        start(local(tag), attributes, line)

    def on_end(tag: str) -> None:
        before_children = texts.pop()
        end(local(tag), "".join(chunks) if before_children is None else before_children)
        chunks.clear()

    def refuse_doctype(*_: object) -> None:
        detail = "the file has a DOCTYPE with declarations, such as entities, which are never expanded. Remove it."
        raise ReadError.on_line(parser.CurrentLineNumber + skipped, detail)

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = on_start, on_end
    parser.CharacterDataHandler = chunks.append
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        line, column = error.lineno + skipped, error.offset + 1
        cause = expat.ErrorString(error.code)
        detail = f"The XML is broken at line {line}, column {column}: {cause}. Mend it, or send the whole file."
        raise ReadError(detail, (), line, column) from None
    finally:
        # The handlers refer to the parser, and the cycle would keep all that was read until the next collection.
        parser.StartElementHandler = parser.EndElementHandler = parser.StartDoctypeDeclHandler = None
