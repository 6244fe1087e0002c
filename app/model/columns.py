"""Columns of values, one for each link or node. A column that few rows fill costs only what it holds."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from app.model.arrays import Floats, Ints

T = TypeVar("T")

# Up to this many rows, a column is always dense.
FEW_ROWS = 256
_ROWS_PER_VALUE = 4
_MAX_EXPANDED = 8


@dataclass(frozen=True, eq=False)
class Sparse:
    """A numeric column of `size` rows, of which only `rows`, in rising order, have a value."""

    size: int
    rows: Ints
    values: Floats

    def dense(self) -> Floats:
        column = np.full(self.size, np.nan)
        column[self.rows] = self.values
        return column


Column = Floats | Sparse


@dataclass(frozen=True, eq=False)
class SparseLabels:
    size: int
    by_row: dict[int, Any]

    def dense(self) -> list[Any]:
        return list(map(self.by_row.get, range(self.size)))


@dataclass(frozen=True, eq=False)
class Differences:
    """An attribute by direction: the values on the links `rows`, where the two differ. Elsewhere both are `shared`."""

    shared: Column
    rows: Ints
    forward: Floats
    backward: Floats

    def dense(self) -> tuple[Floats, Floats]:
        forward, backward = dense(self.shared).copy(), dense(self.shared).copy()
        forward[self.rows], backward[self.rows] = self.forward, self.backward
        return forward, backward


_COMPACT_TYPES = (Sparse, SparseLabels, Differences)


class Columns(Mapping[str, T]):
    """Gives dense columns, and expands each when it is asked for. Only the latest few stay expanded."""

    def __init__(self, held: dict[str, Any]) -> None:
        self.held = held
        self._expanded: dict[str, T] = {}

    def __getitem__(self, name: str) -> T:
        column: T = self.held[name]
        if not isinstance(column, _COMPACT_TYPES):
            return column
        if (expanded := self._expanded.get(name)) is None:
            if len(self._expanded) >= _MAX_EXPANDED:
                self._expanded = {}
            expanded = self._expanded[name] = self.held[name].dense()
        return expanded

    def __contains__(self, name: object) -> bool:
        return name in self.held

    def __iter__(self) -> Iterator[str]:
        return iter(self.held)

    def __len__(self) -> int:
        return len(self.held)

    def __or__(self, other: Mapping[str, T]) -> Mapping[str, T]:
        return pack(held(self) | held(other))

    def __ror__(self, other: Mapping[str, T]) -> Mapping[str, T]:
        return pack(held(other) | held(self))

    def copy(self) -> dict[str, T]:
        return dict(self)


def pack(columns: dict[str, Any]) -> Mapping[str, Any]:
    """For a field of `Topology`, from dense and compact columns. It is a plain dict if all are dense."""
    return columns if set(map(type, columns.values())).isdisjoint(_COMPACT_TYPES) else Columns(columns)


def held(columns: Mapping[str, Any]) -> dict[str, Any]:
    """The inverse of `pack`: a new dict, with no column expanded."""
    return dict(columns.held if isinstance(columns, Columns) else columns)


def dense(column: Column) -> Floats:
    return column.dense() if isinstance(column, Sparse) else column


def filled(column: Column) -> tuple[Ints, Floats]:
    """The rows that have a value, and those values."""
    if isinstance(column, Sparse):
        return column.rows, column.values
    rows = np.flatnonzero(~np.isnan(column))
    return rows, column[rows]


def from_rows(size: int, rows: Ints, values: Floats) -> Column:
    """The cheaper form of the column that has these values in these distinct rows."""
    order = np.argsort(rows, kind="stable")
    order = order[~np.isnan(values[order])]
    column = Sparse(size, rows[order], values[order])
    return column if _is_sparse(len(order), size) else column.dense()


def compact(column: Floats) -> Column:
    """The cheaper form of a dense column."""
    size = len(column)
    if size > FEW_ROWS and _is_sparse(size - int(np.count_nonzero(np.isnan(column))), size):
        return Sparse(size, *filled(column))
    return column


def compact_labels(column: list[Any]) -> list[Any] | SparseLabels:
    size = len(column)
    # One look settles the usual case, a full column.
    if size > FEW_ROWS and None in column[:: size // 16] and _is_sparse(size - column.count(None), size):
        return SparseLabels(size, {row: label for row, label in enumerate(column) if label is not None})
    return column


def take(columns: Mapping[str, Floats], rows: Ints) -> Mapping[str, Floats]:
    """These rows of each numeric column."""
    return pack({name: compact(dense(column)[rows]) for name, column in held(columns).items()})


def _is_sparse(count: int, size: int) -> bool:
    return size > FEW_ROWS and count * _ROWS_PER_VALUE < size
