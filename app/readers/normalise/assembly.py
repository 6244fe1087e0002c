"""Makes a topology of the nodes and links that a text format's reader has found."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from app.model.columns import pack
from app.model.link_directions import take_links
from app.model.topology import Topology
from app.model.wording import counted, quote
from app.readers.normalise.coordinates import impute_coordinates
from app.readers.normalise.link_values import as_id, read_link_columns
from app.readers.normalise.node_values import with_node_values
from app.readers.normalise.nodes import number_nodes
from app.readers.parsing.headings import column_specs
from app.readers.parsing.records import Records


def assemble(
    nodes: Records, links: Records, warnings: Sequence[str] = (), semicolons: bool = False, inventory: bool = False
) -> Topology:
    """`nodes` has an `id`, and perhaps a drawing's `x` and `y`, or whatever `NodeAttributes` names.

    `links` has `source` and `target`, and anything else under the file's own headings. An `inventory` may have
    words of its own for a capacity or a state, such as `Dark Fiber`. Raises `ReadError`.
    """
    _check_ids(nodes)
    sources, targets = links.column("source"), links.column("target")
    for end, column in (("source", sources), ("target", targets)):
        if "" in column:
            raise links.error(column.index(""), f"the link has no {end}. Give both its ends, or remove it.")
    ids = {text: as_id(text) for text in {*nodes.column("id"), *sources, *targets}}
    declared = [ids[text] for text in nodes.column("id")]
    name_and_label = zip(nodes.column("name"), nodes.column("label"), strict=True)
    names = {row: name or label for row, (name, label) in enumerate(name_and_label) if name or label}
    _check_ends(nodes, links, ids.keys() - set(nodes.column("id")))
    numbering = number_nodes(declared, {}, [ids[text] for text in sources], [ids[text] for text in targets])
    specs = column_specs(links.cells, links.lines[0] if links.lines else 1)
    values = read_link_columns(links, specs, semicolons, inventory)

    positions = numbering.declared.tolist()
    topology = Topology(
        node_ids=numbering.node_ids,
        node_names={positions[row]: name for row, name in names.items()},
        places=None,
        ends=numbering.ends,
        up=values.up,
        numbers=pack(values.numbers),
        labels=pack(values.labels),
        warnings=(*warnings, *values.warnings),
        optional_numbers=values.optional_numbers,
    )
    return impute_coordinates(with_node_values(_without_self_loops(topology), nodes, numbering.declared))


def with_optional_numbers(topology: Topology) -> Topology:
    """For a source in which it is usual for only some links to have a value."""
    names = ("cost", "weight", "delay", "length", "capacity", "load")
    return replace(topology, optional_numbers=tuple(name for name in names if name in topology.numbers))


def _without_self_loops(topology: Topology) -> Topology:
    if (kept := topology.ends[:, 0] != topology.ends[:, 1]).all():
        return topology
    warning = f"Dropped {counted(len(kept) - int(kept.sum()), 'link')} from a node to itself."
    return replace(take_links(topology, np.flatnonzero(kept)), warnings=(*topology.warnings, warning))


def _check_ids(nodes: Records) -> None:
    rows: dict[str, int] = {}
    for row, text in enumerate(nodes.column("id")):
        if not text:
            raise nodes.error(row, "the node has no id. Give it one.")
        if (first := rows.setdefault(text, row)) != row:
            detail = f"the id {quote(text)} is taken by the node on line {nodes.lines[first]}."
            raise nodes.error(row, f"{detail} Give each node an id of its own.")


def _check_ends(nodes: Records, links: Records, undeclared_ids: set[str]) -> None:
    """A format that declares its nodes declares them all, so any other endpoint is a mistake."""
    if nodes.lines and undeclared_ids:
        for row, ends in enumerate(zip(links.column("source"), links.column("target"), strict=True)):
            for end in ends:
                if end in undeclared_ids:
                    raise links.error(row, f"no node has the id {quote(end)}. Mend the link's end, or add the node.")
