"""Phrases for messages about a user's own names and values."""

import difflib
import heapq
import itertools
from collections.abc import Iterable, Sequence
from contextvars import ContextVar

MAX_LISTED = 10
MOST_LISTED = MAX_LISTED  # an alias, for backward compatibility
_MAX_QUOTE_LENGTH = 80
_MAX_COMPARED = 20_000  # keeps a suggestion quick on a network of a million nodes
_MAX_ALIGNED = 100

# A suggestion may take a tenth of a second. A caller who cannot wait turns them off, and starts again elsewhere.
SUGGESTIONS_ALLOWED = ContextVar("suggestions_allowed", default=True)


class SuggestionNeededError(Exception):
    """Raised in place of a search for the nearest word, unless `SUGGESTIONS_ALLOWED`."""


def quote(value: object) -> str:
    """A value as its author would know it, kept short."""
    if isinstance(value, str):
        return f"'{value}'" if len(value) <= _MAX_QUOTE_LENGTH else f"'{value[:_MAX_QUOTE_LENGTH]}...'"
    if isinstance(value, int) and value.bit_length() > 64:
        return "an integer of more than 64 bits"
    if value is None:
        return "null"
    if isinstance(value, int | float):
        return str(value).lower()
    return "a list" if isinstance(value, list | tuple) else "an object"


def listing(first: Sequence[str], total: int | None = None) -> str:
    """'a, b and c'. Where there are many, pass only the `first` few and their `total`."""
    shown = list(first[:MAX_LISTED])
    if hidden := (len(first) if total is None else total) - len(shown):
        shown.append(f"{hidden} more")
    return f"{', '.join(shown[:-1])} and {shown[-1]}" if len(shown) > 1 else "".join(shown)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def nearest(word: str, known: Iterable[str], least_likeness: float = 0.6) -> str | None:
    """The known word most like `word`, whatever the letter case, if any is like it."""
    word = word[:_MAX_QUOTE_LENGTH].casefold().strip()
    spellings = {candidate[:_MAX_QUOTE_LENGTH].casefold(): candidate for candidate in known}
    if word in spellings:
        return spellings[word]
    if not SUGGESTIONS_ALLOWED.get():
        raise SuggestionNeededError
    candidates: Iterable[str] = spellings
    if len(spellings) > _MAX_COMPARED:
        candidates = itertools.islice((other for other in spellings if other[:2] == word[:2]), _MAX_COMPARED)
    # Comparing two long words of few letters takes a millisecond, so only those that share most pairs are compared.
    if len(spellings) > _MAX_ALIGNED:
        pairs = set(itertools.pairwise(f" {word} "))

        def shared_pairs(other: str) -> float:
            return len(pairs.intersection(itertools.pairwise(f" {other} "))) / (len(word) + len(other) + 2)

        candidates = heapq.nlargest(_MAX_ALIGNED, candidates, key=shared_pairs)
    matches = difflib.get_close_matches(word, candidates, n=1, cutoff=least_likeness)
    return spellings[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str], otherwise: str) -> str:
    match = nearest(word, known)
    return otherwise if match is None else f"Did you mean {quote(match)}?"
