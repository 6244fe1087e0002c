"""The links of a CSV, a TSV or an edge list, as text."""

import csv
import itertools
import re
from collections.abc import Callable, Iterator

from app.model.wording import counted, listing, quote
from app.readers.errors import ReadError
from app.readers.parsing.decoding import numbered_lines
from app.readers.parsing.headings import column_specs, normalise_heading
from app.readers.parsing.numbers import MISSING_VALUES, is_number
from app.readers.parsing.records import LIST_SEPARATOR, Records, check_width
from app.readers.tables.ends import ENDS, end_candidates
from app.readers.tables.inventory import qualify_names
from app.readers.tables.layout import SPACES, Layout, header_words, is_comment, several_tables, split_words

_Row = tuple[int, list[str]]

_ADD_HEADER = "Add a header that names the columns, such as source,target,cost,delay."
# One entry of the dictionary that networkx's `write_edgelist` puts after each edge.
_ENTRY = re.compile(
    r"""\s*+['"]([^'"]*+)['"]:\s*+('[^']*+'|"[^"]*+"|\[[^\[\]]*+\]|\([^()]*+\)|[^,'"\[{]++)\s*+(?:,|\Z)"""
)
_RULE = re.compile(r"(?::?-{3,}:?)?")  # under the header of a Markdown table
_TABLE_TITLE = re.compile(r"\w*(?:table|nodes|links|edges|demands|devices|sites)")
_NODE_HEADINGS = {"id", "name", "node", "nodeid", "label", "hostname", "device", "site"}
_NUMPY_SCALAR = re.compile(r"np\.\w+\((.*)\)")


def read_rows(text: str, layout: Layout, warnings: list[str]) -> Records:
    """The ends come back under `source` and `target`. Raises `ReadError`."""
    rows = _rows(text, layout, warnings)
    if (first := next(rows, None)) is None:
        raise ReadError.on_line(layout.first_line, "this line holds no link. Remove it.")
    line, cells = first
    if layout.has_header:
        headings = _headings(cells, line)
        links = _collect_columns(headings, cells, rows, layout, warnings)
        qualify_names(links, cells[headings.index("source")], warnings)
        return links
    rows = itertools.chain([first], rows)
    if layout.delimiter == SPACES and len(cells) > 2 and cells[2].startswith("{"):
        return _read_networkx_edge_list(text, layout)
    while cells and not cells[-1]:
        cells = cells[:-1]
    if len(cells) not in (2, 3) or (
        len(cells) == 3 and not is_number(cells[2]) and cells[2].lower() not in MISSING_VALUES
    ):
        found = quote(layout.delimiter.join(cells))
        detail = f"{found} is not the start of a known format, a header with source and target, or a link 'U V WEIGHT'."
        hint = _ADD_HEADER if "\n" in text.strip() else "The file is one line: curl's -d drops line ends, so use -T."
        raise ReadError.on_line(line, f"{detail} {hint}")
    links = _collect_columns(["source", "target", "weight"][: len(cells)], None, rows, layout, warnings)
    ends = [cell for end in ("source", "target") for cell in links.column(end)[1:]]
    if len(ends) > 2 and all(map(str.isdigit, ends)) and not any(map(is_number, cells)):
        raise ReadError.on_line(line, f"this looks like a header, but names no source and target. {_ADD_HEADER}")
    what = "source, target and weight" if len(cells) == 3 else "source and target"
    warnings.append(f"There is no header, so each line is {what}, from {quote(cells[0])}-{quote(cells[1])} on.")
    return links


def _rows(text: str, layout: Layout, warnings: list[str]) -> Iterator[_Row]:
    """Trimmed cells, without the empty rows and the comments."""
    comments: list[int] = []
    starts_on = 0  # the line on which the row that is being read starts; 0 between rows

    def lines() -> Iterator[str]:
        nonlocal starts_on
        for number, line in itertools.islice(numbered_lines(text), layout.first_line - 1, None):
            if number == layout.first_line and layout.has_header:
                line = line.lstrip("#% ")
            elif not starts_on and is_comment(line):
                comments.append(number)
                continue
            starts_on = starts_on or number
            yield line + "\n"

    def words(line: str) -> list[str]:
        is_header = layout.has_header and starts_on == layout.first_line
        return header_words(line) if is_header else split_words(line.partition(" # ")[0])

    split: Iterator[list[str]] = map(words, lines())
    if layout.delimiter != SPACES:
        split = csv.reader(
            map(_without_padding(layout.delimiter), lines()),
            delimiter=layout.delimiter,
            skipinitialspace=True,
            strict=True,
        )
    try:
        for cells in split:
            if any(cells := list(map(str.strip, cells))):
                yield starts_on, cells
            starts_on = 0
    except csv.Error:
        detail = 'a quote is not closed where its cell ends, or a cell is far too long. Inside quotes, write " as "".'
        raise ReadError.on_line(starts_on, detail) from None
    if comments:
        warnings.append(
            f"Skipped {counted(len(comments), 'comment')} among the links, the first on line {comments[0]}."
        )


def _without_padding(delimiter: str) -> Callable[[str], str]:
    """The `csv` module takes no spaces after a closing quote."""
    padding = re.compile(rf'(?<=[^"{delimiter} ]") ++(?=[{delimiter}\n])')
    return lambda line: padding.sub("", line) if '" ' in line else line


def _headings(cells: list[str], line: int) -> list[str]:
    headings = [" ".join(cell.split()) for cell in cells]
    while not headings[-1]:
        headings.pop()
    check_width(len(headings), line)
    if (ends := end_candidates(headings)) is None:
        raise ReadError.on_line(line, "the header names no source and target. Start it with source,target.")
    if repeated := [heading for heading in headings if heading and headings.count(heading) > 1]:
        raise ReadError.on_line(line, f"two columns are headed {quote(repeated[0])}. Keep one, or rename the other.")
    for end, columns in zip(ENDS, ends, strict=True):
        if len(columns) > 1:
            candidates = listing([quote(headings[column]) for column in columns])
            raise ReadError.on_line(line, f"{candidates} may each be the {end}. Head the right one '{end}'.")
    column_specs(filter(None, headings), line)  # refuses a header that is unclear, on its own line
    headings[ends[0][0]], headings[ends[1][0]] = ENDS
    return headings


def _collect_columns(
    headings: list[str], header: list[str] | None, rows: Iterator[_Row], layout: Layout, warnings: list[str]
) -> Records:
    width = len(headings)
    lines: list[int] = []
    flat: list[str] = []
    short: list[int] = []
    repeated = [cell.lower() for cell in header or [""]]  # files that were joined repeat their header
    for line, cells in rows:
        if header and cells[0].lower() == repeated[0] and [cell.lower() for cell in cells] == repeated:
            continue
        if cells[0][:1] in "-:" and all(map(_RULE.fullmatch, cells)):
            continue
        if lines and (line > lines[-1] + 1 or len(cells) != width) and _starts_table(cells, line > lines[-1] + 1):
            raise several_tables(line, layout.first_line)
        if len(cells) != width:
            if any(cells[width:]) or (len(cells) < width and (header is None or layout.delimiter == SPACES)):
                detail = f"there are {counted(len(cells), 'cell')}, and line {layout.first_line} has {width}."
                hint = "Give each row the same cells, quote any that holds the delimiter, and start remarks with #."
                raise ReadError.on_line(line, f"{detail} {hint}")
            if len(cells) < width:
                short.append(line)
            cells = (cells + [""] * width)[:width]
        lines.append(line)
        flat += cells
    if not lines:
        raise ReadError.on_line(layout.first_line, "no link follows the header. List the links under it, a line each.")
    if short:
        warnings.append(f"Took the last cells of {counted(len(short), 'short row')} as empty, from line {short[0]} on.")
    return Records(lines, {heading: flat[index::width] for index, heading in enumerate(headings) if heading})


def _starts_table(cells: list[str], after_gap: bool) -> bool:
    """Whether a row among the links is the title or the header of another table."""
    if any(map(str.isdigit, cells)):
        return False
    words = [normalise_heading(cell) for cell in cells if cell]
    if len(words) == 1:
        return _TABLE_TITLE.fullmatch(words[0]) is not None
    if any(map(is_number, cells)):
        return False
    return (after_gap and words[0] in _NODE_HEADINGS) or end_candidates(cells, secondary=False) is not None


def _read_networkx_edge_list(text: str, layout: Layout) -> Records:
    links = Records()
    for number, line in itertools.islice(numbered_lines(text), layout.first_line - 1, None):
        if not (line := line.strip()) or is_comment(line):
            continue
        ends, _, entries = line.partition("{")
        body, offset, record = entries[:-1].strip(), 0, {}
        while entry := _ENTRY.match(body, offset):
            value = entry[2].strip().strip("'\"").replace(", ", LIST_SEPARATOR)
            record[entry[1]], offset = scalar[1] if (scalar := _NUMPY_SCALAR.fullmatch(value)) else value, entry.end()
        if len(names := ends.split()) != 2 or not entries.endswith("}") or offset < len(body):
            raise ReadError.on_line(number, f"write a link as U V {{'weight': 3}}, like the first, not {quote(line)}.")
        links.add(number, record | {"source": names[0], "target": names[1]})
    return links
