"""Nodes or links as a text file spells them: a column of text for each attribute, and each one's line."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from app.readers.errors import ReadError
from app.readers.parsing.columns import MAX_ATTRIBUTES

# Between the members of a list that stands in one cell.
LIST_SEPARATOR = ";"
_MAX_GAP = 32


class _Scattered(list[str]):
    """A column with a long run of empty cells. The list ends before that run, and `later` has the rest by row."""

    def __init__(self, first: list[str], later: dict[int, str]) -> None:
        super().__init__(first)
        self.later = later


@dataclass
class Records:
    """Cells are trimmed, and empty where a record lacks the attribute."""

    lines: list[int] = field(default_factory=list)
    cells: dict[str, list[str]] = field(default_factory=dict)  # a column may end early: read it through `column`

    def add(self, line: int, attributes: Mapping[str, str]) -> None:
        row = len(self.lines)
        self.lines.append(line)
        for heading, cell in attributes.items():
            if (column := self.cells.get(heading)) is None:
                check_width(len(self.cells) + 1, line)
                column = self.cells[heading] = []
            if not (gap := row - len(column)):
                column.append(cell)
            elif isinstance(column, _Scattered):
                column.later[row] = cell
            elif gap > _MAX_GAP:
                self.cells[heading] = _Scattered(column, {row: cell})
            else:
                column += [""] * gap + [cell]

    def column(self, heading: str) -> list[str]:
        column = self.cells.get(heading, [])
        if len(column) == len(self.lines):
            return column
        full = column + [""] * (len(self.lines) - len(column))
        if isinstance(column, _Scattered):
            for row, cell in column.later.items():
                full[row] = cell
        return full

    def stored(self, heading: str) -> tuple[Sequence[int], "Records"]:
        """The rows of one column that are left without its long runs of empty cells, and those records."""
        column = self.cells[heading]
        if not isinstance(column, _Scattered):
            return range(len(column)), Records(self.lines[: len(column)], {heading: column})
        rows = [*range(len(column)), *column.later]
        return rows, Records([self.lines[row] for row in rows], {heading: [*column, *column.later.values()]})

    def take(self, rows: list[int]) -> "Records":
        taken = Records([self.lines[row] for row in rows])
        for heading in self.cells:
            taken.cells[heading] = list(map(self.column(heading).__getitem__, rows))
        return taken

    def error(self, row: int, message: str) -> ReadError:
        return ReadError.on_line(self.lines[row], message)


def check_width(attribute_count: int, line: int) -> None:
    if attribute_count > MAX_ATTRIBUTES:
        raise ReadError.on_line(line, f"there are more than {MAX_ATTRIBUTES} different attributes. Drop some.")
