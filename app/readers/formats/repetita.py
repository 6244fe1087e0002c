"""REPETITA's `.graph` files: a table of nodes, and one of directed edges that name the nodes by index."""

from dataclasses import dataclass, field

from app.model.topology import Topology
from app.model.wording import counted, quote
from app.readers.errors import ReadError
from app.readers.normalise.assembly import assemble
from app.readers.normalise.directions import pair_directions
from app.readers.parsing.decoding import numbered_lines
from app.readers.parsing.records import Records

# By section: the file's header, and our headings for the same columns.
_COLUMNS = {
    "NODES": ("label x y", ("name", "longitude", "latitude")),
    "EDGES": ("label src dest weight bw delay", ("id", "source", "target", "cost", "capacity (kbit/s)", "delay (us)")),
}
_MAX_SHARED = 100_000


@dataclass
class _Section:
    name: str
    line: int
    count: str  # as declared, or empty
    lines: list[int] = field(default_factory=list)
    cells: list[str] = field(default_factory=list)

    def records(self) -> Records:
        if self.count and self.count != str(len(self.lines)):
            detail = f"{quote(self.count)} {self.name.lower()} are declared, and {len(self.lines)} follow."
            raise ReadError.on_line(self.line, f"{detail} Mend the count or the list.")
        headings = _COLUMNS[self.name][1]
        return Records(self.lines, {name: self.cells[at :: len(headings)] for at, name in enumerate(headings)})


def read_repetita(text: str) -> Topology:
    """Raises `ReadError`."""
    return pair_directions(_arcs(text), keep_one_way=True, marked_directed=True)


def _arcs(text: str) -> Topology:
    sections = _sections(text)
    if sections.keys() != _COLUMNS.keys():
        raise ReadError("A REPETITA graph has a NODES and an EDGES table, and this file lacks one. Send it whole.")
    nodes, links = sections.pop("NODES").records(), sections.pop("EDGES").records()
    labels, indices = nodes.column("name"), list(map(str, range(len(nodes.lines))))
    warnings = []
    if len(set(labels)) == len(labels):
        nodes.cells["id"] = nodes.cells.pop("name")
    else:
        nodes.cells["id"] = indices
        warnings.append("Some nodes share a label, so each node's id is its index.")
    id_at = dict(zip(indices, nodes.cells["id"], strict=True))
    for end in ("source", "target"):
        if not id_at.keys() >= set(column := links.column(end)):
            row = next(row for row, index in enumerate(column) if index not in id_at)
            known = counted(len(id_at), "node")
            raise links.error(row, f"{quote(column[row])} is not the index of one of the {known}. They count from 0.")
        links.cells[end] = list(map(id_at.__getitem__, column))
    if not any(cell.strip("0.") for axis in ("longitude", "latitude") for cell in nodes.column(axis)):
        del nodes.cells["longitude"], nodes.cells["latitude"]
    return assemble(nodes, links, warnings)


def _sections(text: str) -> dict[str, _Section]:
    sections: dict[str, _Section] = {}
    shared: dict[str, str] = {}  # most values repeat, and one string serves for them all
    section, header, width = None, "", 0
    for number, line in numbered_lines(text):
        if not (words := line.split()) or words[0].startswith("#"):
            continue
        if len(words) <= 2 and (name := words[0].upper()) in _COLUMNS and name not in sections:
            section = sections[name] = _Section(name, number, "".join(words[1:]))
            header, width = _COLUMNS[name][0], len(_COLUMNS[name][1])
        elif section is None:
            raise ReadError.on_line(number, f"a REPETITA graph starts with 'NODES N', not {quote(line.strip())}.")
        elif len(words) != width:
            raise ReadError.on_line(number, f"a row of this table is '{header}', not {quote(line.strip())}.")
        elif section.lines or " ".join(words).lower() != header:
            section.lines.append(number)
            section.cells += map(shared.setdefault, words, words)
            if len(shared) > _MAX_SHARED:
                shared.clear()
    return sections
