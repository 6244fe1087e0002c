"""Reading a topology file"""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from app.readers.files import read_file
from app.settings import Limits
from benchmarks.cases import Json
from benchmarks.isolated import Isolated
from benchmarks.run import Run, progress
from benchmarks.tables import figure, table
from benchmarks.timing import best_time


class _Template(NamedTuple):
    """`link` takes its number, its ends, its cost and its delay. `most_links` fit the format's default limits."""

    start: str
    node: str
    middle: str
    link: str
    end: str
    separator: str = ""
    most_links: int = 1_000_000


def _json(start: str, node: str, middle: str, link: str, end: str, most_links: int = 1_000_000) -> _Template:
    """Here `<` and `>` stand for JSON's braces, and `'` for its quotes."""
    escapes = str.maketrans({"<": "{{", ">": "}}", "'": '"'})
    start, node, middle, link, end = (part.translate(escapes) for part in (start, node, middle, link, end))
    return _Template(start, node, middle.format(), link, end.format(), ",", most_links)


def _both_ways(arc: str) -> str:
    return f"{arc},{arc.format('{0}', '{2}', '{1}', '{3}', '{4}')}"


_RFC_ARC = (
    "<'link-id':'{0}:{1}','source':<'source-node':'{1}','source-tp':'{0}-TX'>,"
    "'destination':<'dest-node':'{2}','dest-tp':'{0}-RX'>,"
)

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
    "containerlab": _Template(
        "topology:\n  nodes:\n",
        "    n{}:\n",
        "  links:\n",
        "    - endpoints: [n{1}:e{0}, n{2}:e{0}]\n",
        "",
        "",
        300_000,
    ),
    "xlsx": _Template("", "", "", "n{1},n{2},{3},{4}", "", "", 250_000),
    "onos-netcfg": _json("<'links':<", "", "", "'of:{1}/{0}-of:{2}/{0}':<'basic':<'metric':{3},'latency':{4}>>", ">>"),
    "miniedit": _json(
        "<'switches':[",
        "<'opts':<'hostname':'s{}'>>",
        "],'links':[",
        "<'src':'s{1}','dest':'s{2}','opts':<'bw':{3},'delay':'{4}ms'>>",
        "]>",
    ),
    "kytos": _json(
        "[",
        "",
        "",
        "<'endpoint_a':<'switch':'{1}','port_number':{0}>,'endpoint_b':<'switch':'{2}','port_number':{0}>,"
        "'metadata':<'bandwidth':{3},'delay':{4},'utilization':5>>",
        "]",
    ),
    "frr": _json(
        "<'ted':<'edges':[",
        "",
        "",
        _both_ways(
            "<'local-vertex-id':{1},'remote-vertex-id':{2},'metric':{3},"
            "'edge-attributes':<'local-address':'{0}.{1}','remote-address':'{0}.{2}','delay':{4}>>"
        ),
        "]>>",
        500_000,
    ),
    "opendaylight": _json(
        "<'topology-id':'ls','link':[",
        "",
        "",
        _both_ways(_RFC_ARC.replace("-TX", "").replace("-RX", "") + "'igp-link-attributes':<'metric':{3}>>"),
        "]>",
        500_000,
    ),
    "ietf": _json(
        "<'network-id':'openroadm','link':[",
        "",
        "",
        _both_ways(_RFC_ARC + "'OMS-attributes':<'span':<'link-concatenation':[<'SRLG-Id':{0},'SRLG-length':{3}>]>>>"),
        "]>",
        500_000,
    ),
}


def measure(run: Run) -> list[Json]:
    steps = [
        (name, size)
        for name, template in _TEMPLATES.items()
        for size in ((1_000,) if run.quick else (100_000, template.most_links))
    ]
    return [_measure_one(name, size) for name, size in progress("files", steps, str)]


def _measure_one(name: str, link_count: int) -> Json:
    with tempfile.NamedTemporaryFile("w") as file, Isolated(_warm_up) as process:
        if name == "xlsx":
            _write_workbook(file.name, _text(_TEMPLATES[name], link_count))
        else:
            file.writelines(_text(_TEMPLATES[name], link_count))
            file.flush()
        return {"format": name, **(process.call(None, _read, file.name) or {})}


def _text(template: _Template, link_count: int) -> Iterator[str]:
    node_count, rng = link_count // 4, np.random.default_rng(0)
    sources = rng.integers(node_count, size=link_count)
    targets = (sources + rng.integers(1, node_count, size=link_count)) % node_count
    costs, delays = rng.integers(1, 100, size=link_count), rng.integers(1, 10_000, size=link_count) / 100
    yield template.start.format(nodes=node_count, links=link_count)
    if template.node:
        yield from _separated(map(template.node.format, range(1, node_count + 1)), template.separator)
    yield template.middle
    columns = (column.tolist() for column in (sources + 1, targets + 1, costs, delays))
    yield from _separated(map(template.link.format, range(link_count), *columns), template.separator)
    yield template.end


def _separated(items: Iterator[str], separator: str) -> Iterator[str]:
    yield next(items)
    yield from (separator + item for item in items)


def _write_workbook(path: str, lines: Iterator[str]) -> None:
    import openpyxl  # not in the measured process, where it would add to every format's peak

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(["source", "target", "cost", "delay"])
    for source, target, cost, delay in (line.split(",") for line in lines if line):
        sheet.append([source, target, int(cost), float(delay)])
    book.save(path)


def _warm_up() -> None:
    read_file(b"1 2 3")


def _read(path: str) -> Json:
    data = Path(path).read_bytes()
    seconds, read = best_time(lambda: read_file(data, limits=Limits()), 1)
    return {"links": read.topology.link_count, "file_mb": len(data) / 2**20, "seconds": seconds}


def render(rows: list[Json]) -> str:
    lines = (
        [row["format"], f"{row['links']:,}", *(figure(row[key]) for key in ("file_mb", "seconds", "peak_mb"))]
        for row in rows
    )
    note = "From bytes to a topology, once, with a node for every four links. The peak is the whole process's."
    return f"{table(['format', 'links', 'file, MiB', 'seconds', 'peak, MiB'], lines)}\n\n{note}"
