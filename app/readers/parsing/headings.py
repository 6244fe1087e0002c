"""What the heading of a column, or the name of an attribute, means: `Latency (us)` is a delay, in 1/1000 ms."""

import re
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from app.model.wording import listing, quote
from app.readers.errors import ReadError
from app.readers.parsing.end_headings import END_HEADINGS, PORT_HEADINGS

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
# These are less sure to mean what they seem to. See `ColumnSpec.secondary`.
_SECONDARY_SYNONYMS = {
    "cost": "linkmetric temetric ospfcost ospfmetric isismetric isiscost",
    "delay": "onewaylatency latencyoneway owd avglatency averagelatency avgdelay averagedelay",
    "length": "cablelength fiberlength fibrelength routelength circuitlength spanlength routedistance fiberdistance "
    "fibredistance",
    "capacity": "speed linkspeed portspeed interfacespeed circuitspeed linerate bitrate datarate linkbandwidth "
    "circuitbandwidth circuitcapacity maxbandwidth",
    "up": "circuitstatus cablestatus servicestatus orderstatus",
    "id": "circuitid circuit cid cktid cableid serviceid",
    "srlgs": "srlgid srlgids sharedriskgroup sharedriskgroups",
}


def _by_word(synonyms: dict[str, str]) -> dict[str, str]:
    return {word: name for name, words in synonyms.items() for word in words.split()}


_PRIMARY_NAMES = _by_word(_SYNONYMS) | {word: found.end for word, found in END_HEADINGS.items() if not found.secondary}
_NAMES = PORT_HEADINGS | _by_word(_SECONDARY_SYNONYMS) | _PRIMARY_NAMES


def _unit_table(*units: tuple[str, Fraction | int]) -> dict[str, Fraction]:
    return {word: Fraction(scale) for words, scale in units for word in words.split()}


_RATES = {
    prefix + suffix: Fraction(10) ** power
    for prefix, power in (("", -6), ("k", -3), ("m", 0), ("g", 3), ("t", 6))
    for suffix in ("bps", "bs", "bit", "bits", "bitss", "bitps", *(["", "b"] if prefix else []))
} | _unit_table(("ge gbe gige gig", 1000))
_MILE = Fraction("1.609344")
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
        ("mi mile miles", _MILE),
        ("cm centimetre centimetres centimeter centimeters", Fraction(1, 10**5)),
        ("ft foot feet", _MILE / 5280),
        ("in inch inches", _MILE / 63360),
    ),
    "capacity": _RATES,
    "load": _RATES,
}
_USUAL_UNITS = {"delay": "ns, us, ms or s", "length": "m, km or mi"}
_MAX_HEADING_LENGTH = 200
_BRACKETED = re.compile(r"([^(\[]*)[(\[]([^)\]]*)[)\]]\W*")
_IN_SECONDS = re.compile(r"[\W_]s\W{0,3}$", re.IGNORECASE)  # `delay (s)` is not `delays`
# Without brackets, `length_in` need not be in inches.
_UNSURE_UNIT = re.compile(r"(?:in)?(?:in|inch|inches|f[eo]*t|c\w+|[kmgt]b|ge|gbe|gige?)")
_PERCENT_LOAD = re.compile(r"(?:link)?(?:load|util|utili[sz]ation)(?:in)?(?:%+|pct%?|percent%?)")
_ROUND_TRIP = re.compile("rt[dt]|roundtrip|twoway")
_BYTES = re.compile(r"B(?:/s|ps)")


class ColumnSpec(NamedTuple):
    name: str
    scale: Fraction = Fraction(1)  # times the file's value gives ms, km or Mbit/s
    # Such a column counts only if no other stands for the same, and what it holds is never a reason to refuse a file.
    secondary: bool = False


_IMPLIED_UNITS = {
    "linkspeedraw": ColumnSpec("capacity", _RATES["bps"]),  # the Topology Zoo's
    "ifspeed": ColumnSpec("capacity", _RATES["bps"], True),
    "commitrate": ColumnSpec("capacity", _RATES["kbps"], True),  # NetBox's
    "commitratekbps": ColumnSpec("capacity", _RATES["kbps"], True),
    **dict.fromkeys(("km", "routekm", "fiberkm", "fibrekm"), ColumnSpec("length", secondary=True)),
    **dict.fromkeys(("miles", "mileage", "routemiles", "fibermiles"), ColumnSpec("length", _MILE, True)),
}


def normalise_heading(heading: str) -> str:
    """Without what differs between spellings: letter case, spaces and punctuation."""
    return re.sub(r"[^\w%]|_", "", heading[:_MAX_HEADING_LENGTH].casefold().replace("\u03bc", "u"))


def canonical_name(heading: str) -> str | None:
    """What a heading with no unit stands for."""
    return _NAMES.get(normalise_heading(heading))


def is_secondary(heading: str) -> bool:
    return normalise_heading(heading) not in _PRIMARY_NAMES


def canonical_name_ignoring_unit(heading: str) -> str | None:
    """What a heading stands for, whether or not it has a unit, known or unknown."""
    try:
        spec = _column_spec(heading, line=1)
    except ReadError:
        return canonical_name(re.split(r"[(\[]", heading)[0])
    return None if spec is None else spec.name


def unit_scale(name: str, unit: str) -> Fraction | None:
    units, word = _UNITS.get(name, {}), normalise_heading(unit)
    scale = units.get(word) or units.get(word.removeprefix("in"))
    return scale * 8 if scale is not None and _BYTES.search(unit) else scale


def column_specs(headings: Iterable[str], line: int) -> dict[str, ColumnSpec]:
    """By heading, for a link's values. Of `delay` and `latency`, the second is just another attribute."""
    candidates: dict[str, dict[str, ColumnSpec]] = {}
    for heading in headings:
        if (spec := _column_spec(heading, line)) is not None and spec.name not in ("source", "target"):
            candidates.setdefault(spec.name, {})[heading] = spec
    chosen: dict[str, ColumnSpec] = {}
    for name, every in candidates.items():
        if not (found := {heading: spec for heading, spec in every.items() if not spec.secondary}):
            if name == "id":  # any one of a circuit's numbers identifies it
                chosen |= dict([next(iter(every.items()))])
            elif name == "up" or (len(every) == 1 and not (name == "cost" and "weight" in candidates)):
                chosen |= every
            continue
        exact = [
            heading for heading in found if len(found) == 1 or normalise_heading(heading) == normalise_heading(name)
        ]
        if name in ("up", "down") and not exact:  # a link has both an administrative and an operational state
            chosen |= found
            continue
        if not exact and len(found) == 2:  # `Bandwidth` is for people to read, beside `Bandwidth Mbps`
            bare, with_unit = sorted(found, key=lambda heading: len(normalise_heading(heading)))
            is_longer = normalise_heading(with_unit).startswith(normalise_heading(bare))
            if is_longer and canonical_name(bare) and not canonical_name(with_unit):
                exact = [with_unit]
        if len(exact) != 1:
            both = listing([quote(heading) for heading in found])
            raise ReadError.on_line(line, f"{both} each stand for the link's {name}. Keep one, or rename the rest.")
        chosen[exact[0]] = found[exact[0]]
    return chosen


def _column_spec(heading: str, line: int) -> ColumnSpec | None:
    word = normalise_heading(heading)
    if word in _IMPLIED_UNITS:
        return _IMPLIED_UNITS[word]
    if word in _NAMES and not _IN_SECONDS.search(heading):
        return _spec(word)
    if (parts := _BRACKETED.fullmatch(heading[:_MAX_HEADING_LENGTH])) and (name := canonical_name(parts[1])):
        spec = _spec(normalise_heading(parts[1]))
        if name not in _UNITS:
            return spec
        if (scale := unit_scale(name, parts[2])) is not None:
            return spec._replace(scale=scale)
        if spec.secondary or is_percent_load(heading) or (name == "delay" and _ROUND_TRIP.search(word)):
            return None
        usual = _USUAL_UNITS.get(name, "bit/s, kbit/s, Mbit/s or Gbit/s")
        raise ReadError.on_line(line, f"the unit of {quote(heading)} is unknown. Give the {name} in {usual}.")
    for cut in range(2, len(word)):
        if (name := _NAMES.get(word[:cut])) and (scale := unit_scale(name, word[cut:])) is not None:
            spec = _spec(word[:cut])._replace(scale=scale * 8 if _BYTES.search(heading) else scale)
            return spec._replace(secondary=True) if _UNSURE_UNIT.fullmatch(word, cut) else spec
    return None


def _spec(word: str) -> ColumnSpec:
    return ColumnSpec(_NAMES[word], secondary=word not in _PRIMARY_NAMES)


def is_percent_load(heading: str, cell: str = "") -> bool:
    """Whether a column, of which this is a cell, gives the load as a percentage of the capacity."""
    return _PERCENT_LOAD.fullmatch(normalise_heading(heading) + "%" * cell.endswith("%")) is not None
