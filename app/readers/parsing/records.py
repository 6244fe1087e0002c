"""Nodes or links as a text file spells them: a column of text for each attribute, and each one's line."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from app.readers.errors import ReadError
from app.readers.formats.node_link import MAX_ATTRIBUTES

# Between the members of a list that stands in one cell.
LIST_SEPARATOR = ";"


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
            if len(column) < row:
                column += [""] * (row - len(column))
            column.append(cell)

    def column(self, heading: str) -> list[str]:
        column = self.cells.get(heading, [])
        return column if len(column) == len(self.lines) else column + [""] * (len(self.lines) - len(column))

    def error(self, row: int, message: str) -> ReadError:
        return ReadError.on_line(self.lines[row], message)


def check_width(attribute_count: int, line: int) -> None:
    if attribute_count > MAX_ATTRIBUTES:
        raise ReadError.on_line(line, f"there are more than {MAX_ATTRIBUTES} different attributes. Drop some.")
