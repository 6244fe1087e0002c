"""The entry point for a topology file: decodes it, detects its format, and reads it."""

from collections.abc import Callable
from dataclasses import replace

from app.model.topology import Topology
from app.model.wording import quote, suggestion
from app.readers.documents import JSON_FORMATS, ReadFile, read_document
from app.readers.errors import ReadError
from app.readers.formats.gml import read_gml
from app.readers.formats.graphml import read_graphml
from app.readers.formats.sndlib import read_sndlib_native, read_sndlib_xml
from app.readers.formats.stp import read_stp
from app.readers.formats.table import read_table
from app.readers.formats.table_layout import DELIMITERS, SPACES, find_layout
from app.readers.parsing.decoding import LARGEST_UNPACKED, decode
from app.readers.parsing.json_text import parse_json
from app.readers.parsing.sizes import GML_MARKS, XML_MARKS, check_counts, check_elements, check_json_shape, check_rows
from app.readers.recognition import recognise
from app.settings import Limits

_MULTI_NETWORK_READERS: dict[str, Callable[[str, str | None], Topology]] = {"gml": read_gml, "graphml": read_graphml}
_SINGLE_NETWORK_READERS: dict[str, Callable[[str], Topology]] = {
    "sndlib": read_sndlib_native,
    "sndlib-xml": read_sndlib_xml,
    "stp": read_stp,
}
_TABLE_DELIMITERS = {"csv": (";", ",", "|"), "tsv": ("\t",), "edge-list": (SPACES,)}

FORMATS: tuple[str, ...] = (*JSON_FORMATS, *_MULTI_NETWORK_READERS, *_SINGLE_NETWORK_READERS, *_TABLE_DELIMITERS)


def read_file(
    data: bytes,
    format: str | None = None,  # noqa: A002
    network: str | None = None,
    largest_unpacked: int = LARGEST_UNPACKED,
    limits: Limits | None = None,
) -> ReadFile:
    """`format` overrides what the content suggests; `network` picks one of several. Raises `ReadError`."""
    if format is not None and format not in FORMATS:
        hint = suggestion(format, FORMATS, f"Choose among {', '.join(FORMATS)}.")
        raise ReadError(f"There is no format {quote(format)}. {hint}")
    text, warnings = decode(data, largest_unpacked)
    found = format or recognise(text)
    if limits is not None:
        _check_text(text, found, limits)
    if found == "json" or found in JSON_FORMATS:
        topology, found = read_document(parse_json(text.encode()), format, network)
    elif found in _MULTI_NETWORK_READERS:
        topology = _MULTI_NETWORK_READERS[found](text, network)
    elif network is not None:
        raise ReadError(f"A file of this format holds one network, so there is no {quote(network)}. Drop network.")
    elif found in _SINGLE_NETWORK_READERS:
        topology = _SINGLE_NETWORK_READERS[found](text)
    else:
        layout = find_layout(text, _TABLE_DELIMITERS.get(found, DELIMITERS))
        topology = read_table(text, layout)
        if format is None and layout.delimiter == SPACES and len(text.split(maxsplit=2)) == 2:
            detail = (
                f"{quote(text.strip())} looks more like a message than a link. If it is one, give format=edge-list."
            )
            raise ReadError.on_line(layout.first_line, detail)
        found = next(name for name, delimiters in _TABLE_DELIMITERS.items() if layout.delimiter in delimiters)
    if not topology.node_count:  # or a controller that has just started would wipe the stored network
        raise ReadError("The file has no nodes or links. If it is a controller's, wait until that has found its links.")
    if limits is not None:
        check_counts(topology, limits)
    return ReadFile(replace(topology, warnings=(*warnings, *topology.warnings)) if warnings else topology, found)


def _check_text(text: str, found: str, limits: Limits) -> None:
    if found == "json" or found in JSON_FORMATS:
        check_json_shape(text.encode(), limits)
    elif found in ("gml", "graphml", "sndlib-xml"):
        check_elements(text, limits, GML_MARKS if found == "gml" else XML_MARKS)
    elif found != "sndlib":
        check_rows(text, limits, with_nodes=found == "stp")
