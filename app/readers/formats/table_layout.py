"""Detects a table's layout: its delimiter, and its header line if it has one."""

import csv
import itertools
import re
from collections import deque
from typing import NamedTuple

from app.model.wording import quote
from app.readers.errors import ReadError
from app.readers.parsing.decoding import numbered_lines
from app.readers.parsing.headings import canonical_name, normalise_heading
from app.readers.parsing.numbers import is_number

SPACES = " "
DELIMITERS = ("\t", ";", ",", "|", SPACES)
SPREADSHEET_ERROR = re.compile(r"#(?:N/A|REF!|NAME\?|VALUE!|DIV/0!|NUM!|NULL!)")

_SAMPLED_LINES = 200
_MAX_SAMPLED_LINE_LENGTH = 20_000
# These may as well be two nodes, so they count as a header only beside the heading of a quantity.
_SINGLE_LETTER_ENDPOINTS = (["u", "v"], ["a", "b"], ["a", "z"], ["i", "j"])
_CELL_CONTENT = re.compile(r'[^\s,;|"]')
_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')
_SPACE_BEFORE_UNIT = re.compile(r"(?<=\S) (?=[(\[])")

_Line = tuple[int, str]


class Layout(NamedTuple):
    delimiter: str
    first_line: int  # of the header, or else of the first link
    has_header: bool
    warnings: tuple[str, ...] = ()


def is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "%")) and not SPREADSHEET_ERROR.match(line.lstrip())


def split_words(line: str) -> list[str]:
    return [quoted or bare for quoted, bare in _WORD.findall(line)] if '"' in line else line.split()


def header_words(line: str) -> list[str]:
    """A unit in brackets belongs to the word before it."""
    return split_words(_SPACE_BEFORE_UNIT.sub("", line))


def end_columns(headings: list[str]) -> tuple[int, int] | None:
    """Where a header has the source and the target; None if these are not the cells of a header."""
    if any(map(is_number, headings[:2])) or (headings and is_number(headings[-1])):
        return None
    names, words = list(map(canonical_name, headings)), list(map(normalise_heading, headings))
    if "source" in names and "target" in names:
        source, target = (words.index(end) if end in words else names.index(end) for end in ("source", "target"))
        return source, target
    if words[:2] in _SINGLE_LETTER_ENDPOINTS and any(map(_is_quantity_heading, headings[2:])):
        return 0, 1
    return None


def _is_quantity_heading(heading: str) -> bool:
    return canonical_name(re.split(r"[(\[{_]", heading)[0]) in ("cost", "weight", "delay", "length", "capacity")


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
    return (
        _layout_from_header(rows, delimiters)
        or _layout_from_comment(comments, rows, delimiters)
        or _headerless_layout(rows, delimiters)
    )


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return split_words(line)
    cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]
    return list(itertools.dropwhile(lambda cell: not cell, reversed(cells)))[::-1]


def _is_header(line: str, delimiter: str) -> bool:
    if delimiter != SPACES:
        return end_columns(_cells(line, delimiter)) is not None
    ends = end_columns(header_words(line))
    return ends is not None and (abs(ends[0] - ends[1]) == 1 or "port" in line.lower())  # not "from Ulm to Kiel"


def _layout_from_header(rows: list[_Line], delimiters: tuple[str, ...]) -> Layout | None:
    for delimiter, (index, (number, line)) in itertools.product(delimiters, enumerate(rows)):
        if _is_header(line, delimiter):
            width = len(_cells(line, delimiter))
            for above, title in rows[:index]:
                cells = _cells(title, delimiter)
                if len(cells) == width > 2 and is_number(cells[-1]):
                    detail = f"this looks like a link, above the header on line {number}. Move the header to the top."
                    raise ReadError.on_line(above, detail)
            skipped = f"Skipped what stands above the header on line {number}, starting with {quote(rows[0][1])}."
            return Layout(delimiter, number, True, (skipped,) if index else ())
    return None


def _layout_from_comment(comments: deque[_Line], rows: list[_Line], delimiters: tuple[str, ...]) -> Layout | None:
    """numpy and SNAP write the header as a comment."""
    for delimiter, (number, comment) in itertools.product(delimiters, reversed(comments)):
        line = comment.lstrip("#% ")
        headings = header_words(line) if delimiter == SPACES else _cells(line, delimiter)
        if _is_header(line, delimiter) and len(headings) == len(_cells(rows[0][1], delimiter)):
            return Layout(delimiter, number, True)
    return None


def _headerless_layout(rows: list[_Line], delimiters: tuple[str, ...]) -> Layout:
    """Names may hold commas or spaces, so the delimiter is the one under which most rows look like links."""

    def score(delimiter: str) -> tuple[int, int]:
        split = [_cells(line, delimiter) for _, line in rows]
        if delimiter == SPACES:
            split = [cells for cells in split if not cells[0].endswith((",", ";")) and "," not in cells[1:2]]
        weighted = sum(len(cells) > 2 and (is_number(cells[2]) or cells[2].startswith("{")) for cells in split)
        return weighted + sum(len(cells) == 2 for cells in split), weighted

    best = max(delimiters, key=score)
    if not score(best)[0]:
        best = next((delimiter for delimiter in delimiters if delimiter in rows[0][1]), best)
    return Layout(best, rows[0][0], False)
