"""What the heading of a column, or the name of an attribute, means: `Latency (us)` is a delay, in 1/1000 ms."""

import re
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from app.model.wording import listing, quote
from app.readers.errors import ReadError

_ENDPOINT_WORDS = {
    "source": "source src from start origin tail node1 nodea nodeu sitea endpointa endpoint1 aend "
    "local routera router1 switcha switch1 devicea device1 site1",
    "target": "target dst dest destination to end head node2 nodeb nodez nodev siteb sitez endpointb endpoint2 zend "
    "remote routerb routerz router2 switchb switchz switch2 deviceb devicez device2 site2",
}
_ENDPOINT_SUFFIXES = ("", "id", "node", "nodeid", "name", "switch", "device", "router", "site", "city", "dpid")
_STATE_PREFIXES = ("", "link", "oper", "operational", "admin", "administrative")
_SYNONYMS = {
    "cost": "cost costs metric linkcost igpmetric igpcost",
    "weight": "weight weights",
    "delay": "delay delays latency linkdelay linklatency propagationdelay onewaydelay",
    "length": "length dist distance linklength",
    "capacity": "capacity bandwidth bw linkcapacity",
    "load": "load traffic",
    "up": "up isup linkup enabled isenabled active isactive "
    + " ".join(prefix + word for prefix in _STATE_PREFIXES for word in ("status", "state")),
    "down": "down isdown linkdown disabled isdisabled inactive failed",
    "id": "id linkid edgeid",
    "source_port": "sourceport srcport fromport port1 porta localport",
    "target_port": "targetport dstport destport destinationport toport port2 portb portz remoteport",
    "tags": "tags tag",
    "srlgs": "srlgs srlg",
}
_NAMES = {word: name for name, words in _SYNONYMS.items() for word in words.split()} | {
    word + suffix: name
    for name, words in _ENDPOINT_WORDS.items()
    for word in words.split()
    for suffix in _ENDPOINT_SUFFIXES
}


def _unit_table(*units: tuple[str, Fraction | int]) -> dict[str, Fraction]:
    return {word: Fraction(scale) for words, scale in units for word in words.split()}


_RATES = {
    prefix + suffix: Fraction(10) ** power
    for prefix, power in (("", -6), ("k", -3), ("m", 0), ("g", 3), ("t", 6))
    for suffix in ("bps", "bs", "bit", "bits", "bitss", "bitps", *([""] if prefix else []))
}
_UNITS = {
    "delay": _unit_table(
        ("ms msec millis millisecond milliseconds", 1),
        ("us usec micros microsecond microseconds", Fraction(1, 10**3)),
        ("ns nsec nanos nanosecond nanoseconds", Fraction(1, 10**6)),
        ("s sec secs second seconds", 1000),
    ),
    "length": _unit_table(
        ("km kilometre kilometres kilometer kilometers", 1),
        ("m metre metres meter meters", Fraction(1, 1000)),
        ("mi mile miles", Fraction("1.609344")),
    ),
    "capacity": _RATES,
    "load": _RATES,
}
_USUAL_UNITS = {"delay": "ns, us, ms or s", "length": "m, km or mi"}
_MAX_HEADING_LENGTH = 200
_BRACKETED = re.compile(r"([^(\[]*)[(\[]([^)\]]*)[)\]]\W*")
_IN_SECONDS = re.compile(r"[\W_]s\W{0,3}$", re.IGNORECASE)  # `delay (s)` is not `delays`
_BYTES = re.compile(r"B(?:/s|ps)")


class ColumnSpec(NamedTuple):
    name: str
    scale: Fraction = Fraction(1)  # times the file's value gives ms, km or Mbit/s


def normalise_heading(heading: str) -> str:
    """Without what differs between spellings: letter case, spaces and punctuation."""
    return re.sub(r"[^\w%]|_", "", heading[:_MAX_HEADING_LENGTH].casefold().replace("\u03bc", "u"))


def canonical_name(heading: str) -> str | None:
    """What a heading with no unit stands for."""
    return _NAMES.get(normalise_heading(heading))


def canonical_name_ignoring_unit(heading: str) -> str | None:
    """What a heading stands for, whether or not it has a unit, known or unknown."""
    try:
        spec = _column_spec(heading, line=1)
    except ReadError:
        return canonical_name(re.split(r"[(\[]", heading)[0])
    return None if spec is None else spec.name


def unit_scale(name: str, unit: str) -> Fraction | None:
    scale = _UNITS.get(name, {}).get(normalise_heading(unit).removeprefix("in"))
    return scale * 8 if scale is not None and _BYTES.search(unit) else scale


def column_specs(headings: Iterable[str], line: int) -> dict[str, ColumnSpec]:
    """By heading, for a link's values. Of `delay` and `latency`, the second is just another attribute."""
    candidates: dict[str, dict[str, ColumnSpec]] = {}
    for heading in headings:
        if (spec := _column_spec(heading, line)) is not None and spec.name not in _ENDPOINT_WORDS:
            candidates.setdefault(spec.name, {})[heading] = spec
    chosen: dict[str, ColumnSpec] = {}
    for name, found in candidates.items():
        exact = [
            heading for heading in found if len(found) == 1 or normalise_heading(heading) == normalise_heading(name)
        ]
        if name in ("up", "down") and not exact:  # a link has both an administrative and an operational state
            chosen |= found
            continue
        if len(exact) != 1:
            both = listing([quote(heading) for heading in found])
            raise ReadError.on_line(line, f"{both} each stand for the link's {name}. Keep one, or rename the rest.")
        chosen[exact[0]] = found[exact[0]]
    return chosen


def _column_spec(heading: str, line: int) -> ColumnSpec | None:
    word = normalise_heading(heading)
    if word == "linkspeedraw":  # the Topology Zoo's
        return ColumnSpec("capacity", _RATES["bps"])
    if word in _NAMES and not _IN_SECONDS.search(heading):
        return ColumnSpec(_NAMES[word])
    if (parts := _BRACKETED.fullmatch(heading[:_MAX_HEADING_LENGTH])) and (name := canonical_name(parts[1])):
        if name not in _UNITS:
            return ColumnSpec(name)
        if (scale := unit_scale(name, parts[2])) is None:
            usual = _USUAL_UNITS.get(name, "bit/s, kbit/s, Mbit/s or Gbit/s")
            raise ReadError.on_line(line, f"the unit of {quote(heading)} is unknown. Give the {name} in {usual}.")
        return ColumnSpec(name, scale)
    for cut in range(2, len(word)):
        if (name := _NAMES.get(word[:cut])) and (scale := unit_scale(name, word[cut:])) is not None:
            return ColumnSpec(name, scale * 8 if _BYTES.search(heading) else scale)
    return None
