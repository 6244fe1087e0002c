"""What OpenROADM adds to the links of an IETF network."""

import re

from app.readers.parsing.json_fields import Fields, convert_unit
from app.readers.systems.rows import Row, make_row
from app.readers.systems.values import ExtraValues, as_label, first_given

LINK_KEYS = ("te-metric", "link-latency", "link-length", "available-bandwidth", "used-bandwidth", "opposite-link")

_WITHIN_A_SITE = ("add-link", "drop-link", "express-link", "xponder-input", "xponder-output")
_DIRECTION = re.compile(r"[-_](?:TX|RX|IN|OUT)$", re.IGNORECASE)


def link_values(link: Fields, extra: ExtraValues) -> Row:
    span = extra.child(link, "oms-attributes", "span")
    sections = extra.children(span, "link-concatenation")
    metres = [extra.number(section, "srlg-length") for section in sections]
    known = [length for length in metres if length is not None]
    fibre_km = convert_unit(sum(known), 1e-3) if known and known == metres else None
    available, used = extra.number(link, "available-bandwidth"), extra.number(link, "used-bandwidth")
    # TransportPCE writes the risk 0 on every span whose risks nobody has entered.
    risks = [risk for risk in extra.risks(span, "link-concatenation", "srlg-id") if risk != 0]
    return make_row(
        reverse_id=as_label(link.get("opposite-link")),
        cost=extra.number(link, "te-metric"),
        delay=extra.number(link, "link-latency") or None,
        length=first_given(extra.number(link, "link-length") or None, fibre_km),
        capacity=None if available is None or used is None else available + used,
        load=used,
        srlgs=risks or None,
    )


def fill_within_sites(links: list[Fields], arcs: list[Row]) -> None:
    """Only the spans between sites have a length or a latency. The patch cords within a site have none to speak of."""
    for name in ("length", "delay"):
        if any(name in arc for arc in arcs):
            for link, arc in zip(links, arcs, strict=True):
                if str(link.get("link-type")).strip().lower() in _WITHIN_A_SITE:
                    arc.setdefault(name, 0)


def name_opposites(arcs: list[Row]) -> None:
    """Where `opposite-link` is missing, the link from DEG1-TTP-TX is the opposite of the link to DEG1-TTP-RX."""
    by_ends: dict[tuple[object, ...], Row] = {}
    for arc in arcs:
        ports = [str(arc.get(key)) for key in ("source_port", "target_port")]
        if "id" in arc and "reverse_id" not in arc and any(map(_DIRECTION.search, ports)):
            near, far = (_DIRECTION.sub("", port) for port in ports)
            if opposite := by_ends.pop((arc["target"], far, arc["source"], near), None):
                arc["reverse_id"], opposite["reverse_id"] = opposite["id"], arc["id"]
            else:
                by_ends[arc["source"], near, arc["target"], far] = arc
