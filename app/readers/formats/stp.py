"""SteinLib's STP, and PACE's `.gr`, which is STP with no first line."""

from dataclasses import dataclass, field, replace

import numpy as np

from app.model.link_directions import both_ways, with_numbers
from app.model.topology import Topology
from app.model.wording import listing, quote
from app.readers.errors import ReadError
from app.readers.normalise.assembly import assemble
from app.readers.normalise.directions import one_way_links, pair_directions
from app.readers.parsing.decoding import numbered_lines
from app.readers.parsing.headings import ColumnSpec
from app.readers.parsing.numbers import NumberParser
from app.readers.parsing.records import Records

_MAGIC = "33d32945"
_WORD_COUNTS = {"e": 4, "nodes": 2, "edges": 2, "arcs": 2, "terminals": 2, "t": 2, "root": 2}
_LINK_LINES = {("e", 4), ("a", 4), ("a", 5)}
# These say nothing about which trees are allowed.
_IGNORED_SECTIONS = ("comment", "comments", "coordinates", "tree decomposition")
# One short line must not allocate gigabytes.
_MAX_ISOLATED_NODES = 100_000


@dataclass
class _Instance:
    links: Records = field(default_factory=lambda: Records(cells={"source": [], "target": [], "cost": []}))
    costs_back: dict[int, str] = field(default_factory=dict)  # by row, for the arcs; empty for a one-way arc
    terminals: Records = field(default_factory=Records)
    roots: Records = field(default_factory=Records)
    counts: dict[str, tuple[int, int]] = field(default_factory=dict)  # what the file declares, and on which line
    skipped: dict[str, None] = field(default_factory=dict)


def read_stp(text: str) -> Topology:
    """Raises `ReadError`."""
    instance = _parse(text)
    links = instance.links
    if "nodes" not in instance.counts:
        raise ReadError("The file has no 'SECTION Graph' with a line 'Nodes N'. Add it, or name another format.")
    # Files count their arcs under either word.
    for names, records in ((("edges", "arcs"), links), (("terminals",), instance.terminals)):
        declared = {name: instance.counts[name] for name in names if name in instance.counts}
        if declared and (count := sum(count for count, _ in declared.values())) != len(records.lines):
            detail = f"{count} {' and '.join(declared)} are declared, and {len(records.lines)} follow."
            raise ReadError.on_line(min(line for _, line in declared.values()), f"{detail} Mend the count or the list.")
    count, line = instance.counts["nodes"]
    if count > 2 * len(links.lines) + _MAX_ISOLATED_NODES:
        raise ReadError.on_line(line, f"{count} nodes are far more than the edges can join. Mend the count.")
    ids = list(map(str, range(1, count + 1)))
    known = set(ids)
    named = (links, "source"), (links, "target"), (instance.terminals, "id"), (instance.roots, "id")
    for records, heading in named:
        if not known.issuperset(column := records.column(heading)):
            row = next(row for row, node in enumerate(column) if node not in known)
            raise records.error(row, f"nodes are numbered from 1 to {count}, so there is no {quote(column[row])}.")
    skipped = [quote(section) for section in instance.skipped]
    warnings = [f"Ignored the file's sections named {listing(skipped)}."] if skipped else []
    topology = assemble(Records([line] * count, {"id": ids}), links, warnings)
    if instance.costs_back:
        topology = _with_arcs(topology, instance)
    if len(roots := {topology.position_by_id[node] for node in instance.roots.column("id")}) == 1:
        topology = replace(topology, root=roots.pop())
    elif roots:
        topology = replace(topology, warnings=(*topology.warnings, "The file has several roots. Each is a terminal."))
    terminals = {*instance.terminals.column("id"), *instance.roots.column("id")}
    return replace(topology, terminals=tuple(sorted(topology.position_by_id[node] for node in terminals)))


def _with_arcs(topology: Topology, instance: _Instance) -> Topology:
    """An arc is one-way, unless it has a cost back or the file lists its opposite."""
    links, costs_back = instance.links, instance.costs_back
    cells = [costs_back.get(row, cost) for row, cost in enumerate(links.column("cost"))]
    back = NumberParser(Records(links.lines, {"cost back": cells}), ["cost back"]).quantity(
        "cost back", ColumnSpec("cost")
    )
    back = back[np.array(links.column("source")) != np.array(links.column("target"))]  # loops have been dropped
    cost, _ = both_ways(topology, "cost")
    is_arc = np.isnan(back)
    topology = with_numbers(topology, "cost", cost, np.where(is_arc, cost, back))
    with one_way_links():
        return pair_directions(topology, keep_one_way=True, whole=~is_arc)


def _parse(text: str) -> _Instance:
    instance = _Instance()
    sources, targets, costs = instance.links.cells.values()
    section, opened_on, ended = None, 0, False
    for number, line in numbered_lines(text):
        if not (words := line.partition("#")[0].split()):
            continue
        keyword = words[0].lower()
        if section == "graph" and (keyword, len(words)) in _LINK_LINES:
            if keyword == "a":
                instance.costs_back[len(costs)] = "".join(words[4:])
            instance.links.lines.append(number)
            sources.append(words[1])
            targets.append(words[2])
            costs.append(words[3])
        elif keyword == "section":
            if section is not None:
                break
            if ended:
                raise ReadError.on_line(number, "another instance follows EOF. Send one at a time.")
            section, opened_on = " ".join(words[1:]).lower(), number
            if section not in ("graph", "terminals", *_IGNORED_SECTIONS):
                instance.skipped[" ".join(words[1:])] = None
        elif section is None:
            ended = ended or keyword == "eof"
            if keyword not in (_MAGIC, "eof"):
                raise ReadError.on_line(number, f"{quote(line.strip())} is outside any SECTION. Move or remove it.")
        elif keyword == "end":
            section = None
        elif section in ("graph", "terminals"):
            _read_line(instance, section, words, number)
    if section is not None:
        raise ReadError.on_line(opened_on, "this SECTION has no END. Add it, or send the whole file.")
    return instance


def _read_line(instance: _Instance, section: str, words: list[str], number: int) -> None:
    keyword, found = words[0].lower(), quote(" ".join(words))
    if _WORD_COUNTS.get(keyword) != len(words) or keyword == "e":
        links = "'Nodes N', 'Edges M', 'E U V WEIGHT' or 'A U V COST [COST_BACK]'"
        shape = links if section == "graph" else "'Terminals K' or 'T NODE'"
        raise ReadError.on_line(number, f"this section takes {shape}, not {found}.")
    if keyword in ("t", "root"):
        (instance.terminals if keyword == "t" else instance.roots).add(number, {"id": words[1]})
    elif keyword in instance.counts or not words[1].isdecimal() or len(words[1]) > 18:
        raise ReadError.on_line(number, f"{found} must give a whole number, and only once in the file.")
    else:
        instance.counts[keyword] = int(words[1]), number
