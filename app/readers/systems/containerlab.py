"""containerlab: a lab's topology file, with links in the brief or the extended form."""

import math
from typing import Any

from app.model.topology import LARGEST_VALUE, NodeId, Topology
from app.model.wording import MAX_LISTED, counted, listing, quote
from app.readers.errors import FieldPath, ReadError
from app.readers.normalise.link_values import is_up
from app.readers.normalise.synonyms import STATES, meaning_of
from app.readers.parsing.headings import ColumnSpec
from app.readers.parsing.json_fields import Fields
from app.readers.parsing.numbers import NumberParser
from app.readers.parsing.records import Records
from app.readers.systems.rows import Row, from_links, make_row, port_number
from app.readers.systems.values import ExtraValues

# What an endpoint may name in place of a node.
_OUTSIDE = ("host", "mgmt-net", "macvlan")
_QUANTITIES = ("cost", "weight", "delay", "length", "capacity", "load")

_Endpoint = tuple[NodeId, NodeId | None]


def read_containerlab(document: Any) -> Topology:
    topology = Fields(document).child("topology")
    if not isinstance(declared := topology.get("nodes"), dict):
        raise topology.error("has no map of 'nodes'. Send a containerlab topology file.")
    nodes = {name.strip(): _node(name, settings) for name, settings in declared.items()}
    links, outside, extra = [], [], ExtraValues()
    for link in topology.children("links"):
        ends = _endpoints(link)
        inside = [end for end in ends if end[0] not in _OUTSIDE or end[0] in nodes]
        for node, _ in inside:
            if str(node) not in nodes:
                raise link.error(f"ends at {quote(node)}, which is not under 'nodes'. Mend the link, or add the node.")
        if len(inside) == 2:
            (source, source_port), (target, target_port) = inside
            row = make_row(source=source, target=target, source_port=source_port, target_port=target_port)
            links.append(_values(link, extra) | row)
        else:
            node, port = (inside or ends)[0]
            outside.append(quote(f"{node}:{port}"))
    warnings = extra.warnings()
    if outside:
        where = listing(outside[:MAX_LISTED], len(outside))
        warnings.append(f"Left out {counted(len(outside), 'link')} with no node of the lab at the far end: {where}.")
    return from_links(list(nodes.values()), links, warnings, optional=_QUANTITIES)


def _node(name: str, settings: Any) -> Row:
    """Kinds, groups and defaults say how a node runs, which has no bearing on a tree."""
    labels = Fields(settings).get("labels") if isinstance(settings, dict) else None
    if not isinstance(labels, dict):
        return {"id": name}
    return make_row(id=name, **Fields(labels).coordinates("graph-geocoordinatelat", "graph-geocoordinatelng"))


def _endpoints(link: Fields) -> list[_Endpoint]:
    if "endpoint" in link:  # to the host, a tunnel or nowhere
        return [_endpoint(link.get("endpoint"), link.path_to("endpoint"))]
    if not isinstance(ends := link.get("endpoints"), list) or len(ends) != 2:
        raise link.invalid_value("endpoints", "a list of two, such as ['r1:eth1', 'r2:eth1']")
    return [_endpoint(end, (*link.path_to("endpoints"), index)) for index, end in enumerate(ends)]


def _endpoint(end: Any, path: FieldPath) -> _Endpoint:
    if not isinstance(end, str):
        fields = Fields(end, path)
        return fields.name("node"), port_number(fields.label("interface"))
    node, _, interface = map(str.strip, end.partition(":"))
    if not node or not interface:
        raise ReadError(f"The endpoint {quote(end)} should be NODE:INTERFACE. Give both.", path)
    return node, port_number(interface)


def _values(link: Fields, extra: ExtraValues) -> Row:
    """A lab has no link values of its own, but its author may put them under `vars` or `labels`."""
    values: Row = {}
    extra.skip_rest(link, ("mtu",))
    for fields in (extra.child(link, "labels"), extra.child(link, "vars")):
        read = []
        for key in fields.names():
            if (spec := meaning_of(key)) is not None and spec.name in _QUANTITIES:
                if math.isnan(number := _quantity(str(fields.get(key)), spec)):
                    extra.skip(key)
                else:
                    values[spec.name] = number
                read.append(key)
            elif spec is not None and spec.name in STATES:
                if (up := is_up(str(fields.get(key)), spec.name)) is None:
                    extra.skip(key)
                elif not up:
                    values["up"] = False
                read.append(key)
        extra.skip_rest(fields, read)
    return values


def _quantity(cell: str, spec: ColumnSpec) -> float:
    number = float(NumberParser(Records([1], {"": [cell.strip()]}), [""]).lenient("", spec)[0])
    return number if 0 <= number <= LARGEST_VALUE else math.nan
