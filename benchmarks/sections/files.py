"""Reading a topology file"""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from app.readers.files import read_file
from benchmarks.cases import Json
from benchmarks.isolated import Isolated
from benchmarks.run import Run, progress
from benchmarks.tables import figure, table
from benchmarks.timing import best_time


class _Template(NamedTuple):
    """`link` takes its number, its ends, its cost and its delay."""

    start: str
    node: str
    middle: str
    link: str
    end: str


_TEMPLATES = {
    "csv": _Template("source,target,cost,delay\n", "", "", "{1},{2},{3},{4}\n", ""),
    "edge-list": _Template("", "", "", "{1} {2} {3}\n", ""),
    "stp": _Template("SECTION Graph\nNodes {nodes}\nEdges {links}\n", "", "", "E {1} {2} {3}\n", "END\nEOF\n"),
    "gml": _Template("graph [\n", "node [ id {} ]\n", "", "edge [ source {1} target {2} cost {3} delay {4} ]\n", "]"),
    "graphml": _Template(
        '<graphml><key id="c" attr.name="cost"/><key id="d" attr.name="delay"/><graph>\n',
        '<node id="{}"/>\n',
        "",
        '<edge source="{1}" target="{2}"><data key="c">{3}</data><data key="d">{4}</data></edge>\n',
        "</graph></graphml>",
    ),
    "dot": _Template("graph {{\n", "", "", "{1} -- {2} [cost={3}, delay={4}]\n", "}"),
    "repetita": _Template(
        "NODES\nlabel x y\n0 0 0\n",
        "{} 0 0\n",
        "\nEDGES\nlabel src dest weight bw delay\n",
        "a{0} {1} {2} {3} 1000 {4}\nb{0} {2} {1} {3} 1000 {4}\n",
        "",
    ),
    "sndlib": _Template("NODES (\n", "{}\n", ")\nLINKS (\n", "L{0} ( {1} {2} ) 0 0 {3} 0 ( )\n", ")"),
    "sndlib-xml": _Template(
        "<network><nodes>\n",
        '<node id="{}"/>\n',
        "</nodes><links>\n",
        '<link id="L{0}"><source>{1}</source><target>{2}</target><routingCost>{3}</routingCost></link>\n',
        "</links></network>",
    ),
}


def measure(run: Run) -> list[Json]:
    sizes = (1_000,) if run.quick else (100_000, 1_000_000)
    steps = [(name, size) for name in _TEMPLATES for size in sizes]
    return [_measure_one(name, size) for name, size in progress("files", steps, str)]


def _measure_one(name: str, link_count: int) -> Json:
    with tempfile.NamedTemporaryFile("w") as file, Isolated(_warm_up) as process:
        file.writelines(_text(_TEMPLATES[name], link_count))
        file.flush()
        return {"format": name, **(process.call(None, _read, file.name) or {})}


def _text(template: _Template, link_count: int) -> Iterator[str]:
    node_count, rng = link_count // 4, np.random.default_rng(0)
    sources = rng.integers(node_count, size=link_count)
    targets = (sources + rng.integers(1, node_count, size=link_count)) % node_count
    costs, delays = rng.integers(1, 100, size=link_count), rng.integers(1, 10_000, size=link_count) / 100
    yield template.start.format(nodes=node_count, links=link_count)
    yield from map(template.node.format, range(1, node_count + 1))
    yield template.middle
    columns = (column.tolist() for column in (sources + 1, targets + 1, costs, delays))
    yield from map(template.link.format, range(link_count), *columns)
    yield template.end


def _warm_up() -> None:
    read_file(b"1 2 3")


def _read(path: str) -> Json:
    data = Path(path).read_bytes()
    seconds, read = best_time(lambda: read_file(data), 1)
    return {"links": read.topology.link_count, "file_mb": len(data) / 2**20, "seconds": seconds}


def render(rows: list[Json]) -> str:
    lines = (
        [row["format"], f"{row['links']:,}", *(figure(row[key]) for key in ("file_mb", "seconds", "peak_mb"))]
        for row in rows
    )
    note = "From bytes to a topology, once, with a node for every four links. The peak is the whole process's."
    return f"{table(['format', 'links', 'file, MiB', 'seconds', 'peak, MiB'], lines)}\n\n{note}"
