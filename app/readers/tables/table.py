"""CSV, TSV and plain edge lists: a link on each line, and no list of nodes."""

import re
import unicodedata
from collections import Counter

from app.model.topology import Topology
from app.model.wording import MAX_LISTED, counted, listing, quote
from app.readers.normalise.assembly import assemble, with_optional_numbers
from app.readers.normalise.directions import merge_reverse_rows
from app.readers.parsing.numbers import MISSING_VALUES
from app.readers.parsing.records import Records
from app.readers.tables.inventory import data_cables, is_netbox, lists_circuits
from app.readers.tables.layout import SPREADSHEET_ERROR, Layout
from app.readers.tables.rows import read_rows

# Text pasted from a web page brings soft hyphens, zero-width spaces and direction marks along.
_INVISIBLE = str.maketrans("", "", "\u00ad\u200b\u200e\u200f\u202a\u202c\u2060")
_INTEGER = re.compile(r"([0-9]+)(?:[.,]0+)?")
_CORRUPTED_ID = re.compile(rf"\d(?:[.,]\d+)?E\+\d\d|-|{SPREADSHEET_ERROR.pattern}")


def read_table(text: str, layout: Layout) -> Topology:
    """Raises `ReadError`."""
    warnings = list(layout.warnings)
    return table_topology(read_rows(text, layout, warnings), layout, warnings)


def table_topology(links: Records, layout: Layout, warnings: list[str]) -> Topology:
    """Raises `ReadError`."""
    if lists_cables := is_netbox(links) or lists_circuits(links):
        links = data_cables(links, warnings)
    _unify_spellings(links, warnings)
    is_inventory = lists_cables or layout.secondary_header
    topology = assemble(Records(), links, warnings, semicolons=layout.delimiter == ";", inventory=is_inventory)
    # An inventory records a length or a latency only where somebody knew it.
    return merge_reverse_rows(with_optional_numbers(topology) if is_inventory else topology)


def _unify_spellings(links: Records, warnings: list[str]) -> None:
    """With no list of nodes to check, `berlin` beside `Berlin`, or 7.0 beside 7, would disconnect the network."""
    sources, targets = links.column("source"), links.column("target")
    if (joined := "".join(sources) + "".join(targets)).isascii() and joined.isdigit():
        return
    uses = Counter(sources)
    uses.update(targets)
    words = [name for name in uses if name and not _INTEGER.fullmatch(name)]
    _check_non_numeric_ids(links, words, among_numbers=2 * len(words) < len(uses), warnings=warnings)
    if not words:
        canonical = {name: _INTEGER.sub(r"\1", name) for name in uses}
    else:
        most_common: dict[str, str] = {}
        canonical = {
            name: most_common.setdefault(_comparison_key(name), name)
            for name in sorted(uses, key=lambda name: (-uses[name], name))
        }
    if not (variants := sorted(name for name in canonical if canonical[name] != name)):
        return
    if any(
        source != target and canonical[source] == canonical[target]
        for source, target in zip(sources, targets, strict=True)
    ):
        warnings.append(
            f"Kept {quote(variants[0])} and {quote(canonical[variants[0]])} apart, since a link joins two such names."
        )
        return
    for end in ("source", "target"):
        links.cells[end] = [canonical[name] for name in links.column(end)]
    first = listing([f"{quote(name)} as {quote(canonical[name])}" for name in variants[:MAX_LISTED]], len(variants))
    warnings.append(f"Read {counted(len(variants), 'other spelling')} of a node as that node: {first}.")


def _comparison_key(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name.translate(_INVISIBLE)).casefold().split())


def _check_non_numeric_ids(links: Records, words: list[str], among_numbers: bool, warnings: list[str]) -> None:
    """`words` are the nodes that are not numbers. Any text may be a node, but some is more likely a corrupted cell."""
    for word in words:
        if _CORRUPTED_ID.fullmatch(word) or (among_numbers and word.lower() in MISSING_VALUES):
            row = min(
                column.index(word) for column in (links.column("source"), links.column("target")) if word in column
            )
            hint = "Give the id, in a column formatted as text, or remove the row."
            raise links.error(row, f"{quote(word)} stands where a node's id was lost or left out. {hint}")
    if words and among_numbers:
        first = listing([quote(word) for word in words[:MAX_LISTED]], len(words))
        warnings.append(f"Most nodes are numbers, but not {first}. Check that these are nodes.")
