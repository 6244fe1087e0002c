"""YAML as lists, dicts and strings. It is built from the parser's events, so no tag can construct anything."""

from dataclasses import dataclass, field
from typing import Any

import yaml

from app.model.wording import quote
from app.readers.errors import ReadError, TooLargeError

MAX_VALUES = 2_000_000  # an alias counts for all that it stands for
_CHARACTERS_PER_VALUE = 64
_PLAIN_TAGS = {None, "!", *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "map", "seq"))}
_NULLS = ("", "~", "null", "Null", "NULL")
_MERGE_KEY = "<<"


@dataclass
class _Open:
    """A list or a map whose end is still to come."""

    value: list[Any] | dict[str, Any]
    anchor: str | None = None
    values_before: int = 0
    key: str | None = None
    merged: list[Any] = field(default_factory=list)

    def add(self, member: Any, line: int) -> None:
        if isinstance(self.value, list):
            self.value.append(member)
        elif self.key is None:
            if not isinstance(member, str):
                raise ReadError.on_line(line, "a YAML key must be text. If the file is a template, render it first.")
            if member in self.value:
                raise ReadError.on_line(line, f"the YAML key {quote(member)} is given twice. Keep one.")
            self.key = member
        else:
            if self.key != _MERGE_KEY:
                self.value[self.key] = member
            else:
                self.merged += member if isinstance(member, list) else [member]
            self.key = None

    def closed(self, line: int) -> Any:
        for defaults in self.merged:
            if not isinstance(defaults, dict) or not isinstance(self.value, dict):
                raise ReadError.on_line(line, "the YAML key '<<' merges maps only. Give it the alias of a map.")
            for key, member in defaults.items():
                self.value.setdefault(key, member)
        return self.value


def parse_yaml(text: str, max_nesting: int) -> Any:
    """Raises `ReadError`."""
    try:
        documents = _documents(text, max_nesting)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or "it holds a control character"
        hint = "Mend it there, or render it if it is a template." if "{{" in text else "Mend it there."
        if mark is None:
            raise ReadError(f"The YAML is broken: {problem}. {hint}") from None
        line, column = mark.line + 1, mark.column + 1
        detail = f"The YAML is broken at line {line}, column {column}: {problem}. {hint}"
        raise ReadError(detail, (), line, column) from None
    if len(documents := [document for document in documents if document is not None]) != 1:
        raise ReadError(f"The YAML holds {len(documents)} documents. Send one, the topology.")
    return documents[0]


def _documents(text: str, max_nesting: int) -> list[Any]:
    documents: list[Any] = []
    stack = [_Open(documents)]
    anchors: dict[str | None, tuple[Any, int]] = {}  # each one's value and size
    count = 0
    for event in yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader)):
        line, value = event.start_mark.line + 1 if event.start_mark else 1, None
        if (tag := getattr(event, "tag", None)) not in _PLAIN_TAGS:
            raise ReadError.on_line(line, f"YAML tags such as {quote(tag)} are not read. Remove it.")
        if isinstance(event, yaml.ScalarEvent):
            is_key = isinstance(stack[-1].value, dict) and stack[-1].key is None
            value = None if event.value in _NULLS and not event.style and not is_key else event.value
            count += (size := 1 + len(event.value) // _CHARACTERS_PER_VALUE)
            anchors[event.anchor] = value, size
        elif isinstance(event, yaml.CollectionStartEvent):
            if len(stack) > max_nesting:
                raise ReadError.on_line(line, f"the YAML is nested more than {max_nesting} deep. Check its brackets.")
            stack.append(_Open({} if isinstance(event, yaml.MappingStartEvent) else [], event.anchor, count))
            count += 1
            continue
        elif isinstance(event, yaml.CollectionEndEvent):
            finished = stack.pop()
            value = finished.closed(line)
            anchors[finished.anchor] = value, count - finished.values_before
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in anchors:
                raise ReadError.on_line(line, f"the YAML alias {quote(event.anchor)} has no anchor above it. Add one.")
            value, size = anchors[event.anchor]
            count += size
        else:
            continue
        if count > MAX_VALUES:
            detail = f"The YAML has more than {MAX_VALUES:,} values, counting what its aliases stand for."
            raise TooLargeError(f"{detail} Send the links as CSV or JSON.")
        stack[-1].add(value, line)
    return documents
