"""Detects a table's layout: its delimiter, and its header line if it has one."""

import csv
import itertools
import re
from collections import deque
from typing import NamedTuple

from app.model.wording import quote
from app.readers.errors import ReadError
from app.readers.parsing.decoding import numbered_lines
from app.readers.parsing.headings import normalise_heading
from app.readers.parsing.numbers import is_number
from app.readers.tables.ends import end_candidates, is_quantity_heading

SPACES = " "
DELIMITERS = ("\t", ";", ",", "|", SPACES)
SPREADSHEET_ERROR = re.compile(r"#(?:N/A|REF!|NAME\?|VALUE!|DIV/0!|NUM!|NULL!)")

_SAMPLED_LINES = 200
_MAX_SAMPLED_LINE_LENGTH = 20_000
_CELL_CONTENT = re.compile(r'[^\s,;|"]')
_PORT_WORD = re.compile("port|interface|intf", re.IGNORECASE)
_NUMBERED_NODE = re.compile(r"((?:node|router|switch|device|site|host|pop)[-_]?)(?:\d+|[a-z])", re.IGNORECASE)
_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')
_SPACE_BEFORE_UNIT = re.compile(r"(?<=\S) (?=[(\[])")

_Line = tuple[int, str]


class Layout(NamedTuple):
    delimiter: str
    first_line: int  # of the header, or else of the first link
    has_header: bool
    warnings: tuple[str, ...] = ()
    secondary_header: bool = False  # it names the ends as an inventory or a circuit list does


def is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "%")) and not SPREADSHEET_ERROR.match(line.lstrip())


def split_words(line: str) -> list[str]:
    return [quoted or bare for quoted, bare in _WORD.findall(line)] if '"' in line else line.split()


def header_words(line: str) -> list[str]:
    """A unit in brackets belongs to the word before it."""
    return split_words(_SPACE_BEFORE_UNIT.sub("", line))


def find_layout(text: str, delimiters: tuple[str, ...] = DELIMITERS) -> Layout:
    """Raises `ReadError`."""
    non_empty = (
        (number, line[:_MAX_SAMPLED_LINE_LENGTH]) for number, line in numbered_lines(text) if _CELL_CONTENT.search(line)
    )
    lines = (line for line in non_empty if not line[1].lower().lstrip('"').startswith("sep="))  # Excel's hint
    comments: deque[_Line] = deque(maxlen=_SAMPLED_LINES)
    rows: list[_Line] = []
    for line in lines:
        if not is_comment(line[1]):
            rows.append(line)
            if len(rows) == _SAMPLED_LINES:
                break
        elif not rows:
            comments.append(line)
    if not rows:
        raise ReadError("The file has no links. List them a line each, under a header such as source,target,cost.")
    # Spaces come last, since they would also split `A Device,A Port` into something like a header.
    marks, spaces = (tuple(one for one in delimiters if (one == SPACES) == is_space) for is_space in (False, True))
    for group, secondary in itertools.product((marks, spaces), (False, True)):
        layout = _layout_from_header(rows, group, secondary)
        if layout := layout or _layout_from_comment(comments, rows, group, secondary):
            return layout._replace(secondary_header=secondary)
    if "terminationaterminationb" in normalise_heading(rows[0][1]):
        detail = "these are NetBox's cables without their devices. Export 'All Data', or show Device A and Device B."
        raise ReadError.on_line(rows[0][0], detail)
    return _headerless_layout(rows, delimiters)


def sample_lines(text: str) -> list[_Line]:
    """The first few that are neither empty nor comments."""
    lines = (line for line in numbered_lines(text) if _CELL_CONTENT.search(line[1]) and not is_comment(line[1]))
    return [(number, line[:_MAX_SAMPLED_LINE_LENGTH]) for number, line in itertools.islice(lines, _SAMPLED_LINES)]


def several_tables(line: int, other_line: int) -> ReadError:
    detail = f"the file holds several tables: one starts here, and one on line {other_line}."
    return ReadError.on_line(line, f"{detail} Send only the table of links, under a header such as source,target,cost.")


def split_cells(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return split_words(line)
    cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]
    return list(itertools.dropwhile(lambda cell: not cell, reversed(cells)))[::-1]


def _is_header(line: str, delimiter: str, rows: list[_Line], secondary: bool) -> bool:
    cells = header_words(line) if delimiter == SPACES else split_cells(line, delimiter)
    if (ends := end_candidates(cells, secondary)) is None:
        return False
    source, target = ends[0][0], ends[1][0]
    if delimiter == SPACES and abs(source - target) > 1 and not _PORT_WORD.search(line):  # "from Ulm to Kiel"
        return False
    # `hostA hostB` or `switch1 switch2` may be a link, and then other links are likely to meet it.
    if not secondary and (_node_prefix(cells) is None or sum(other == line for _, other in rows) > 1):
        return True
    others = (split_cells(other[:200], delimiter)[:2] for _, other in rows if other != line)
    return all(map({cells[source], cells[target]}.isdisjoint, others))


def _node_prefix(cells: list[str]) -> str | None:
    """`switch`, if the row is a pair such as `switch1 switch2`."""
    matches = list(map(_NUMBERED_NODE.fullmatch, cells))
    return matches[0][1] if len(cells) == 2 and matches[0] and matches[1] else None


def _layout_from_header(rows: list[_Line], delimiters: tuple[str, ...], secondary: bool) -> Layout | None:
    for delimiter, (index, (number, line)) in itertools.product(delimiters, enumerate(rows)):
        if _is_header(line, delimiter, rows, secondary):
            width = len(headings := split_cells(line, delimiter))
            for (above, first), (_, second) in itertools.pairwise(rows[:index]):
                if _starts_link_table(split_cells(first, delimiter), split_cells(second, delimiter)):
                    raise several_tables(above, number)
            for above, title in rows[:index]:
                cells = split_cells(title, delimiter)
                if len(cells) == width > 2 and is_number(cells[-1]):
                    if above > rows[0][0] and number > rows[index - 1][0] + 1:  # under a header, and set apart
                        raise several_tables(rows[0][0], number)
                    detail = f"this looks like a link, above the header on line {number}. Move the header to the top."
                    raise ReadError.on_line(above, detail)
            skipped = f"Skipped what stands above the header on line {number}, starting with {quote(rows[0][1])}."
            warnings = [skipped] if index else []
            prefixes = (_node_prefix(split_cells(row, delimiter)) for _, row in rows[index + 1 :])
            if (prefix := _node_prefix(headings)) and prefix in prefixes:
                warnings.append(f"Took line {number} for a header. If it is a link, put source and target above it.")
            return Layout(delimiter, number, True, tuple(warnings))
    return None


def _starts_link_table(headings: list[str], cells: list[str]) -> bool:
    """A table of nodes above the links is harmless. One of links above a table of demands is not."""
    return end_candidates(headings) is not None and any(
        is_quantity_heading(heading) and is_number(cell) for heading, cell in zip(headings, cells, strict=False)
    )


def _layout_from_comment(
    comments: deque[_Line], rows: list[_Line], delimiters: tuple[str, ...], secondary: bool
) -> Layout | None:
    """numpy and SNAP write the header as a comment."""
    for delimiter, (number, comment) in itertools.product(delimiters, reversed(comments)):
        line = comment.lstrip("#% ")
        headings = header_words(line) if delimiter == SPACES else split_cells(line, delimiter)
        if _is_header(line, delimiter, rows, secondary) and len(headings) == len(split_cells(rows[0][1], delimiter)):
            return Layout(delimiter, number, True)
    return None


def _headerless_layout(rows: list[_Line], delimiters: tuple[str, ...]) -> Layout:
    """Names may hold commas or spaces, so the delimiter is the one under which most rows look like links."""

    def score(delimiter: str) -> tuple[int, int]:
        split = [split_cells(line, delimiter) for _, line in rows]
        if delimiter == SPACES:
            split = [cells for cells in split if not cells[0].endswith((",", ";")) and "," not in cells[1:2]]
        weighted = sum(len(cells) > 2 and (is_number(cells[2]) or cells[2].startswith("{")) for cells in split)
        return weighted + sum(len(cells) == 2 for cells in split), weighted

    best = max(delimiters, key=score)
    if not score(best)[0]:
        best = next((delimiter for delimiter in delimiters if delimiter in rows[0][1]), best)
    return Layout(best, rows[0][0], False)
