"""What is particular to the cables and circuits of an inventory, such as NetBox's export and import."""

import re

from app.model.wording import MAX_LISTED, counted, listing, quote
from app.readers.errors import ReadError
from app.readers.parsing.end_headings import END_HEADINGS, Detail
from app.readers.parsing.headings import canonical_name, is_secondary, normalise_heading
from app.readers.parsing.records import Records
from app.readers.tables.ends import ENDS

_NETBOX_HEADINGS = {"terminationa", "sideaname", "sideatype", "terminationatype", "commitrate"}
_TERMINATIONS = {"terminationa": "source", "terminationb": "target"}
_TYPE_HEADINGS = ("type", "sideatype", "sidebtype", "terminationatype", "terminationbtype")
_NOT_DATA = {"power", "powerport", "poweroutlet", "powerfeed", "consoleport", "consoleserverport"}
# An export does not give the types of ports, so these go by their usual names.
_NOT_DATA_PORT = re.compile(
    r"(?:console|con|psu?|pwr|power(?: ?(?:port|supply|outlet))?|outlet)(?:[ _-]?(?:\d+|[ab]))?", re.I
)
_PANEL_PORTS = {"frontport", "rearport"}


def is_netbox(links: Records) -> bool:
    return not _NETBOX_HEADINGS.isdisjoint(map(normalise_heading, links.cells))


def lists_circuits(links: Records) -> bool:
    """Whether the rows are numbered under a heading such as `Circuit ID`."""
    return any(canonical_name(heading) == "id" and is_secondary(heading) for heading in links.cells)


def data_cables(links: Records, warnings: list[str]) -> Records:
    """Without the power and console cables, and those that end at no device or at several."""
    type_columns = [links.column(heading) for heading in links.cells if normalise_heading(heading) in _TYPE_HEADINGS]
    types = {cell: normalise_heading(cell.rpartition(".")[2]) for column in type_columns for cell in set(column)}
    if not _PANEL_PORTS.isdisjoint(types.values()):
        warnings.append("Some cables end at front or rear ports. A patch panel is read as a node that joins them all.")
    not_data = {row for column in type_columns for row, cell in enumerate(column) if types[cell] in _NOT_DATA}
    for heading in links.cells:
        if normalise_heading(heading) in _TERMINATIONS:
            not_data.update(row for row, port in enumerate(links.column(heading)) if _NOT_DATA_PORT.fullmatch(port))
    loose = {row for end in ENDS for row, cell in enumerate(links.column(end)) if cell in ("", "\u2014")} - not_data
    breakouts = _breakouts(links) - not_data - loose
    for rows, why in (
        (not_data, "for power or a console"),
        (loose, "with no device or site at one end"),
        (breakouts, "with several devices at one end"),
    ):
        if rows:
            warnings.append(f"Left out {counted(len(rows), 'row')} {why}, the first on line {links.lines[min(rows)]}.")
    dropped = not_data | loose | breakouts
    if len(dropped) == len(links.lines):
        raise ReadError(f"No row is a link between two devices or sites. {warnings[-1]}")
    return links.take([row for row in range(len(links.lines)) if row not in dropped]) if dropped else links


def _breakouts(links: Records) -> set[int]:
    """The export joins an end's ports with commas, and its devices too, without saying which port is whose."""
    rows: set[int] = set()
    for heading in links.cells:
        if end := _TERMINATIONS.get(normalise_heading(heading)):
            pairs = zip(links.column(end), links.column(heading), strict=True)
            rows.update(row for row, (devices, ports) in enumerate(pairs) if "," in devices and "," in ports)
    return rows


def qualify_names(links: Records, source_heading: str, warnings: list[str]) -> None:
    """A device's name need only be unique within its site, and a port's within its device."""
    found = END_HEADINGS.get(normalise_heading(source_heading))
    if found is not None and found.detail == Detail.DEVICE:
        if sites := _columns_by_end(links, Detail.SITE):
            _qualify_devices(links, sites, warnings)
    elif found is not None and found.detail in (Detail.SITE, Detail.PLACE):
        for end, devices in _columns_by_end(links, Detail.DEVICE).items():
            _qualify_ports(links, end, devices)


def _columns_by_end(links: Records, detail: Detail) -> dict[str, list[str]]:
    """Empty unless both ends have such a column."""
    columns = {
        found.end: links.column(heading)
        for heading in reversed(links.cells)
        if (found := END_HEADINGS.get(normalise_heading(heading))) and found.detail == detail
    }
    return columns if len(columns) == len(ENDS) else {}


def _qualify_ports(links: Records, end: str, devices: list[str]) -> None:
    for heading in links.cells:
        if canonical_name(heading) == f"{end}_port" and is_secondary(heading):
            pairs = zip(devices, links.column(heading), strict=True)
            links.cells[heading] = [f"{device}:{port}" if device and port else port for device, port in pairs]


def _qualify_devices(links: Records, sites: dict[str, list[str]], warnings: list[str]) -> None:
    first_site: dict[str, str] = {}
    shared = {
        device
        for end in ENDS
        for device, site in zip(links.column(end), map(str.casefold, sites[end]), strict=True)
        if device and site and first_site.setdefault(device, site) != site
    }
    if not shared:
        return
    for end in ENDS:
        pairs = zip(links.column(end), sites[end], strict=True)
        links.cells[end] = [f"{site}/{device}" if site and device in shared else device for device, site in pairs]
    names = listing([quote(name) for name in sorted(shared)[:MAX_LISTED]], len(shared))
    warnings.append(f"Several sites have a device of the same name, so each is named SITE/NAME: {names}.")
