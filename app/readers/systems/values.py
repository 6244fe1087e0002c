"""A system's less essential values: each is read where it can be, and otherwise named in a warning."""

import re
from collections.abc import Collection
from typing import Any

from app.model.topology import LARGEST_VALUE, NodeId
from app.model.wording import MAX_LISTED, listing, quote
from app.readers.parsing.json_fields import Fields, coerce_integer, coerce_number, convert_unit
from app.readers.systems.rows import port_number

MBIT_PER_BYTE = 8e-6

_AMOUNT = re.compile(r"\s*+-?[0-9]++(?:\.[0-9]++)? ?(?:%|[a-zA-Z/]{1,7})?\s*+")


class ExtraValues:
    """Never refuses a document."""

    def __init__(self) -> None:
        self._unread: set[str] = set()

    def number(self, fields: Fields, key: str, factor: float = 1) -> float | None:
        if (value := coerce_number(fields.get(key))) is None:
            return None
        if type(value) in (int, float) and 0 <= value <= LARGEST_VALUE / max(factor, 1):
            return convert_unit(value, factor)
        self.skip(key)
        return None

    def child(self, fields: Fields, *keys: str) -> Fields:
        """The object at the end of these keys; an empty one if there is none."""
        for key in keys:
            if not isinstance(value := fields.get(key), dict):
                if value is not None:
                    self.skip(key)
                return _EMPTY
            fields = fields.child(key)
        return fields

    def children(self, fields: Fields, key: str) -> list[Fields]:
        return [Fields(member) for member in _members(fields.get(key)) if isinstance(member, dict)]

    def risks(self, fields: Fields, key: str, member_key: str) -> list[NodeId]:
        """From a list of ids, or of objects that have one under `member_key`."""
        members = (Fields(one).get(member_key) if isinstance(one, dict) else one for one in _members(fields.get(key)))
        risks = [as_label(member) for member in members]
        if None in risks:
            self.skip(key)
        return [number for risk in risks if (number := port_number(risk)) is not None]

    def skip(self, key: str) -> None:
        self._unread.add(key)

    def skip_rest(self, fields: Fields, read: Collection[str]) -> None:
        """Notes the other keys that hold an amount."""
        for key in fields.names():
            if key not in read and key not in self._unread and _holds_amount(fields.get(key)):
                self.skip(key)

    def warnings(self) -> list[str]:
        names = listing([quote(key) for key in sorted(self._unread)[:MAX_LISTED]], len(self._unread))
        return [f"Did not read the links' {names}. To use such a value, add it with a PATCH."] if names else []


_EMPTY = Fields({})


def as_label(value: Any) -> NodeId | None:
    """None for whatever is not a name or an integer."""
    value = value.strip() or None if type(value) is str else coerce_integer(value)
    return value if type(value) in (int, str) else None


def first_given(*values: float | None) -> float | None:
    return next((value for value in values if value is not None), None)


def _members(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def _holds_amount(value: Any) -> bool:
    """Also a list of objects that have one, such as the unreserved bandwidth by priority."""
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return any(map(_is_amount, value[0].values()))
    return _is_amount(value)


def _is_amount(value: Any) -> bool:
    return type(value) in (int, float) or (type(value) is str and _AMOUNT.fullmatch(value) is not None)
