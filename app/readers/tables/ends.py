"""Finds the two columns of a table that hold each link's ends."""

import re

from app.readers.parsing.end_headings import END_HEADINGS, Detail
from app.readers.parsing.headings import canonical_name, normalise_heading
from app.readers.parsing.numbers import is_number

ENDS = ("source", "target")

# These may as well be two nodes, so they count as a header only beside the heading of a quantity.
_SINGLE_LETTER_ENDPOINTS = (["u", "v"], ["a", "b"], ["a", "z"], ["i", "j"])


def end_candidates(headings: list[str], secondary: bool = True) -> tuple[list[int], list[int]] | None:
    """The columns that best fit the source, and the target; None if these are not the cells of a header."""
    if any(map(is_number, headings[:2])) or (headings and is_number(headings[-1])):
        return None
    words = list(map(normalise_heading, headings))
    if found := _best(words, secondary=False):
        return found
    if words[:2] in _SINGLE_LETTER_ENDPOINTS and any(map(is_quantity_heading, headings[2:])):
        return [0], [1]
    return _best(words, secondary=True) if secondary else None


def _best(words: list[str], secondary: bool) -> tuple[list[int], list[int]] | None:
    by_end: dict[str, dict[Detail, list[int]]] = {}
    for column, word in enumerate(words):
        if (heading := END_HEADINGS.get(word)) is not None and (secondary or not heading.secondary):
            by_end.setdefault(heading.end, {}).setdefault(heading.detail, []).append(column)
    if len(by_end) < len(ENDS):
        return None
    sources, targets = (by_end[end][min(by_end[end])] for end in ENDS)
    return sources, targets


def is_quantity_heading(heading: str) -> bool:
    return canonical_name(re.split(r"[(\[{_]", heading)[0]) in ("cost", "weight", "delay", "length", "capacity")
