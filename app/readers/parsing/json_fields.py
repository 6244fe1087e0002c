"""Lenient access to the JSON of other systems, with errors that point at the field."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

from app.model.topology import LARGEST_VALUE, NodeId
from app.model.wording import quote
from app.readers.errors import FieldPath, ReadError
from app.readers.parsing.amounts import amount_with_unit
from app.readers.parsing.states import state_of

# Narrower than float(), which also takes "nan" and "1_0".
_DECIMAL = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")


def coerce_number(value: Any) -> Any:
    """The number that a string spells, or None if it is blank. Anything else comes back as it is."""
    if type(value) is not str:
        return value
    text = value.strip()
    return float(text) if _DECIMAL.fullmatch(text) else (value if text else None)


def coerce_quantity(value: Any, name: str) -> Any:
    """As `coerce_number`, and `10G` or `5 ms` as the quantity `name`, in our unit."""
    if type(number := coerce_number(value)) is str and (amount := amount_with_unit(number, name)) is not None:
        return amount
    return number


def coerce_integer(value: Any) -> Any:
    """2.0 as 2, which is how a data frame writes an id or a port. Anything else comes back as it is."""
    return int(value) if type(value) is float and value.is_integer() and abs(value) < 2**53 else value


def convert_unit(value: float | None, factor: float) -> float | None:
    """In another unit, without the last-digit error of binary multiplication."""
    return None if value is None else float(f"{value * factor:.15g}")


@lru_cache(maxsize=1024)
def _normalise_key(key: str) -> str:
    return key.rpartition(":")[2].strip().lower()


class Fields:
    """A JSON object. Its keys are found in any letter case, and with or without a YANG module's prefix."""

    __slots__ = ("_keys", "_members", "path")

    def __init__(self, members: Any, path: FieldPath = ()) -> None:
        self.path = path
        if not isinstance(members, dict):
            raise self.error(f"must be an object, not {quote(members)}.")
        self._members: dict[str, Any] = members
        self._keys = dict(zip(map(_normalise_key, members), members, strict=True))

    def __contains__(self, key: str) -> bool:
        return self.get(key) is not None

    def names(self) -> Iterable[str]:
        """The keys, as `get` takes them."""
        return self._keys.keys()

    def get(self, key: str) -> Any:
        spelling = self._keys.get(key)
        return None if spelling is None else self._members[spelling]

    def child(self, *keys: str) -> "Fields":
        """The object at the end of these keys; an empty one if there is none."""
        fields = self
        for key in keys:
            value = fields.get(key)
            fields = Fields({} if value is None else value, fields.path_to(key))
        return fields

    def children(self, key: str) -> Iterator["Fields"]:
        value, path = self.get(key), self.path_to(key)
        # XML turned into JSON has a lone object for a list of one.
        return (
            iter([Fields(value, path)])
            if isinstance(value, dict)
            else iter_objects([] if value is None else value, path)
        )

    def keyed_children(self, key: str) -> Iterator["Fields"]:
        """The objects under `key`, which are keyed by their ids or else listed."""
        value, path = self.get(key), self.path_to(key)
        if not isinstance(value, dict):
            return self.children(key)
        return (Fields(member, (*path, name)) for name, member in value.items())

    def label(self, key: str) -> NodeId | None:
        value = self.get(key)
        if type(value) is str:
            return value.strip() or None
        if (value := coerce_integer(value)) is None or type(value) is int:
            return value
        raise self.invalid_value(key, "a string or an integer")

    def name(self, key: str) -> NodeId:
        """A label that must be there."""
        if (label := self.label(key)) is None:
            raise self.error(f"has no '{key}'. Add it there.", key)
        return label

    def word(self, key: str) -> str:
        return str(self.label(key) or "").lower()

    def number(self, key: str, minimum: float = 0, maximum: float = LARGEST_VALUE) -> float | None:
        value = coerce_number(self.get(key))
        if value is None or (type(value) in (int, float) and minimum <= value <= maximum):
            return value  # type: ignore[no-any-return]
        raise self.invalid_value(key, f"a number from {minimum:g} to {maximum:g}")

    def quantity(self, key: str, name: str, factor: float = 1) -> float | None:
        """The quantity `name` in our unit, from a text with its own unit, or else from a number times `factor`."""
        if type(value := coerce_number(self.get(key))) is str and (amount := amount_with_unit(value, name)) is not None:
            return amount
        return convert_unit(self.number(key), factor)

    def coordinates(self, latitude: str = "latitude", longitude: str = "longitude") -> dict[str, Any]:
        """Unchecked: the node-link reader sets aside any that is no coordinate."""
        return {"latitude": coerce_number(self.get(latitude)), "longitude": coerce_number(self.get(longitude))}

    def is_up(self, *keys: str) -> bool:
        """Whether none of these states says that it is down."""
        for key in keys:
            if (value := self.get(key)) is not None:
                if (state := state_of(str(value))) is False:
                    return False
                if state is None and str(value).strip().lower() != "unknown":
                    raise self.invalid_value(key, "a state such as 'up' or 'down'")
        return True

    def path_to(self, key: str) -> FieldPath:
        return (*self.path, self._keys.get(key, key))

    def invalid_value(self, key: str, wanted: str) -> ReadError:
        path = self.path_to(key)
        return ReadError(f"{_format_path(path)} must be {wanted}, not {quote(self.get(key))}.", path)

    def error(self, predicate: str, key: str | None = None) -> ReadError:
        return ReadError(f"{_format_path(self.path)} {predicate}", self.path if key is None else self.path_to(key))


def iter_objects(rows: Any, path: FieldPath = ()) -> Iterator[Fields]:
    if not isinstance(rows, list):
        raise ReadError(f"{_format_path(path)} must be a list, not {quote(rows)}.", path)
    return (Fields(row, (*path, index)) for index, row in enumerate(rows))


def iter_links(document: Any) -> Iterator[Fields]:
    """The entries of a bare list, or of an object's `links`."""
    if isinstance(document, list):
        return iter_objects(document)
    if "links" not in (fields := Fields(document)):
        raise ReadError("The topology has no 'links'. Send the system's list of links.")
    return fields.children("links")


def _format_path(path: FieldPath) -> str:
    steps = "".join(f"[{step}]" if type(step) is int else f".{str(step)[:80]}" for step in path)
    return f"Entry {steps}" if steps.startswith("[") else steps.removeprefix(".") or "The topology"
