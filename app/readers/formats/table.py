"""CSV, TSV and plain edge lists: a link on each line, and no list of nodes."""

import re
import unicodedata
from collections import Counter

from app.model.topology import Topology
from app.model.wording import MAX_LISTED, counted, listing, quote
from app.readers.formats.table_layout import SPREADSHEET_ERROR, Layout
from app.readers.formats.table_rows import read_rows
from app.readers.normalise.assembly import assemble
from app.readers.normalise.reverse_links import merge_reverse_rows
from app.readers.parsing.numerals import GAPS
from app.readers.parsing.records import Records

# Text pasted from a web page brings soft hyphens, zero-width spaces and direction marks along.
_INVISIBLE = str.maketrans("", "", "\u00ad\u200b\u200e\u200f\u202a\u202c\u2060")
_WHOLE = re.compile(r"([0-9]+)(?:[.,]0+)?")
_SPOILT = re.compile(rf"\d(?:[.,]\d+)?E\+\d\d|-|{SPREADSHEET_ERROR.pattern}")


def read_table(text: str, layout: Layout) -> Topology:
    """Raises `ReadError`."""
    warnings = list(layout.warnings)
    links = read_rows(text, layout, warnings)
    _unify_spellings(links, warnings)
    return merge_reverse_rows(assemble(Records(), links, warnings, semicolons=layout.delimiter == ";"))


def _unify_spellings(links: Records, warnings: list[str]) -> None:
    """With no list of nodes to check against, `berlin` beside `Berlin`, or 7.0 beside 7, would cut the network."""
    sources, targets = links.column("source"), links.column("target")
    if (joined := "".join(sources) + "".join(targets)).isascii() and joined.isdigit():
        return
    uses = Counter(sources)
    uses.update(targets)
    words = [name for name in uses if name and not _WHOLE.fullmatch(name)]
    _check_words(links, words, among_numbers=2 * len(words) < len(uses), warnings=warnings)
    if not words:
        usual = {name: _WHOLE.sub(r"\1", name) for name in uses}
    else:
        commonest: dict[str, str] = {}
        usual = {
            name: commonest.setdefault(_as_seen(name), name)
            for name in sorted(uses, key=lambda name: (-uses[name], name))
        }
    if not (odd := sorted(name for name in usual if usual[name] != name)):
        return
    if any(
        source != target and usual[source] == usual[target] for source, target in zip(sources, targets, strict=True)
    ):
        warnings.append(f"Kept {quote(odd[0])} and {quote(usual[odd[0]])} apart, since a link joins two such names.")
        return
    for end in ("source", "target"):
        links.cells[end] = [usual[name] for name in links.column(end)]
    first = listing([f"{quote(name)} as {quote(usual[name])}" for name in odd[:MAX_LISTED]], len(odd))
    warnings.append(f"Read {counted(len(odd), 'other spelling')} of a node as that node: {first}.")


def _as_seen(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name.translate(_INVISIBLE)).casefold().split())


def _check_words(links: Records, words: list[str], among_numbers: bool, warnings: list[str]) -> None:
    """`words` are the nodes that are not numbers. Any text may be a node, but some is more likely damage."""
    for word in words:
        if _SPOILT.fullmatch(word) or (among_numbers and word.lower() in GAPS):
            row = min(
                column.index(word) for column in (links.column("source"), links.column("target")) if word in column
            )
            cure = "Give the id, in a column formatted as text, or remove the row."
            raise links.fault(row, f"{quote(word)} stands where a node's id was lost or left out. {cure}")
    if words and among_numbers:
        first = listing([quote(word) for word in words[:MAX_LISTED]], len(words))
        warnings.append(f"Most nodes are numbers, but not {first}. Check that these are nodes.")
