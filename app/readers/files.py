"""The entry point for a topology file: decodes it, detects its format, and reads it.

The readers that need Lark, openpyxl or PyYAML are imported on first use, or every start would wait for them.
"""

from collections.abc import Callable
from dataclasses import replace

from app.model.topology import Topology
from app.model.wording import quote, suggestion
from app.readers.documents import JSON_FORMATS, ReadFile, read_document
from app.readers.errors import ReadError
from app.readers.formats.gml import read_gml
from app.readers.formats.graphml import read_graphml
from app.readers.formats.repetita import read_repetita
from app.readers.formats.sndlib import read_sndlib_native, read_sndlib_xml
from app.readers.formats.stp import read_stp
from app.readers.normalise.directions import one_way_links
from app.readers.parsing.decoding import GZIP_MAGIC, LARGEST_UNPACKED, ZIP_MAGIC, decode, unpack
from app.readers.parsing.json_text import parse_json
from app.readers.parsing.sizes import GML_MARKS, XML_MARKS, check_counts, check_elements, check_json_shape, check_rows
from app.readers.recognition import is_json, recognise
from app.readers.tables.edge_list import read_edge_list
from app.readers.tables.layout import DELIMITERS, SPACES, find_layout
from app.readers.tables.table import read_table
from app.settings import Limits

_MULTI_NETWORK_READERS: dict[str, Callable[[str, str | None], Topology]] = {"gml": read_gml, "graphml": read_graphml}
_SINGLE_NETWORK_READERS: dict[str, Callable[[str], Topology]] = {
    "sndlib": read_sndlib_native,
    "sndlib-xml": read_sndlib_xml,
    "stp": read_stp,
    "repetita": read_repetita,
}
_TABLE_DELIMITERS = {"csv": (";", ",", "|"), "tsv": ("\t",), "edge-list": (SPACES,)}

FORMATS: tuple[str, ...] = (
    *JSON_FORMATS,
    *_MULTI_NETWORK_READERS,
    "dot",
    *_SINGLE_NETWORK_READERS,
    *_TABLE_DELIMITERS,
    "xlsx",
)


def read_file(
    data: bytes,
    format: str | None = None,  # noqa: A002
    network: str | None = None,
    largest_unpacked: int = LARGEST_UNPACKED,
    limits: Limits | None = None,
    one_way: bool = False,
) -> ReadFile:
    """`format` overrides what the content suggests; `network` picks one of several. Raises `ReadError`.

    With `one_way`, a direction that has no opposite is a one-way link.
    """
    if one_way:
        with one_way_links() as reading:
            topology, found = read_file(data, format, network, largest_unpacked, limits)
        return ReadFile(reading.checked(topology), found)
    if format is not None and format not in FORMATS:
        hint = suggestion(format, FORMATS, f"Choose among {', '.join(FORMATS)}.")
        raise ReadError(f"There is no format {quote(format)}. {hint}")
    if data.startswith(GZIP_MAGIC):
        data = unpack(data, largest_unpacked)
    warnings: tuple[str, ...] = ()
    if format == "xlsx" or (format is None and data.startswith(ZIP_MAGIC)):
        from app.readers.tables.workbook import choose_sheet

        text, layout = choose_sheet(data, largest_unpacked, network)
        _check_text(text, "xlsx", limits)
        topology, found = (read_table if format or layout.has_header else read_edge_list)(text, layout), "xlsx"
    else:
        text, warnings = decode(data)
        topology, found = _read_text(text, format, network, limits)
    if not topology.node_count:  # or a controller that has just started would wipe the stored network
        raise ReadError("The file has no nodes or links. If it is a controller's, wait until that has found its links.")
    if limits is not None:
        check_counts(topology, limits)
    return ReadFile(replace(topology, warnings=(*warnings, *topology.warnings)) if warnings else topology, found)


def _read_text(text: str, named: str | None, network: str | None, limits: Limits | None) -> ReadFile:
    found = named or recognise(text)
    if found == "containerlab" and not is_json(text):
        return _read_lab(text, network, limits or Limits())
    _check_text(text, found, limits)
    if found == "json" or found in JSON_FORMATS:
        return read_document(parse_json(text.encode()), named, network)
    if found == "dot":
        from app.readers.formats.dot import read_dot

        return ReadFile(read_dot(text, network, limits), found)
    if found in _MULTI_NETWORK_READERS:
        return ReadFile(_MULTI_NETWORK_READERS[found](text, network), found)
    if network is not None:
        raise ReadError(f"A file of this format holds one network, so there is no {quote(network)}. Drop network.")
    if found in _SINGLE_NETWORK_READERS:
        return ReadFile(_SINGLE_NETWORK_READERS[found](text), found)
    layout = find_layout(text, _TABLE_DELIMITERS.get(found, DELIMITERS))
    found = next(name for name, delimiters in _TABLE_DELIMITERS.items() if layout.delimiter in delimiters)
    return ReadFile((read_table if named or layout.has_header else read_edge_list)(text, layout), found)


def _read_lab(text: str, network: str | None, limits: Limits) -> ReadFile:
    from app.readers.parsing.yaml_text import parse_yaml

    document = parse_yaml(text, limits.max_nesting)
    try:
        return read_document(document, "containerlab", network)
    except ReadError as error:
        raise ReadError(f"Of YAML, only containerlab's is read. {error.detail}", error.path) from None


def _check_text(text: str, found: str, limits: Limits | None) -> None:
    if limits is None or found in ("sndlib", "dot"):
        return
    if found == "json" or found in JSON_FORMATS:
        check_json_shape(text.encode(), limits)
    elif found in ("gml", "graphml", "sndlib-xml"):
        check_elements(text, limits, GML_MARKS if found == "gml" else XML_MARKS)
    else:
        check_rows(text, limits, with_nodes=found in ("stp", "repetita"))
