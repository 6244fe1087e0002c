import datetime
import gzip
import io
import zipfile

import pytest

from app.readers.errors import ReadError, TooLargeError
from tests.readers.helpers import assert_refused, links, read, warns, workbook

ROWS = [("A End", "Z End", "Port A", "Latency"), ("Köln", 7, "e1", 0.1 + 0.2), (7, 'the "hub"', 2, 1e-5)]
LINKS = [("Köln", 7, "e1", 0.3), (7, 'the "hub"', 2, 1e-5)]
MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"


def part(name, data):
    return zipfile.ZipFile(io.BytesIO(data)).read(name).decode()


def with_sheet(rows, namespace=MAIN):
    sheet = f'<worksheet xmlns="{namespace}"><dimension ref="A1"/><sheetData>{rows}</sheetData></worksheet>'
    return with_parts(workbook(links=ROWS), sheet1=sheet)


def with_parts(data, **parts):
    """Each part that ends in one of these names is replaced."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, parts.get(name.rpartition("/")[2].removesuffix(".xml")) or old.read(name))
    return file.getvalue()


def test_the_links_may_stand_anywhere_on_any_sheet():
    rows = [("Circuits",), (), *((None, *row) for row in ROWS)]
    data = workbook(sites=[("name", "city"), ("a", "Ulm")], circuits=rows)
    assert (
        links(read(data), "source_port", "delay") == links(read(gzip.compress(data)), "source_port", "delay") == LINKS
    )
    assert warns(read(data), "'circuits'")


def test_one_of_several_sheets_must_be_picked():
    data = workbook(today=ROWS, planned=ROWS[:2])
    assert_refused(data, None, "'today' and 'planned'")
    assert_refused(data, None, "no sheet 'other'", network="other")
    assert read(data, network="planned").link_count == 1
    hidden = workbook(lambda book: setattr(book["planned"], "sheet_state", "hidden"), today=ROWS, planned=ROWS[:2])
    assert read(hidden).link_count == 2


def test_an_error_names_the_row():
    assert_refused(workbook(links=[ROWS[0], (), ("a", "b", 1, "slow")]), 3, "'slow'")


def test_a_cells_format_gives_its_percent_its_unit_or_away_a_date():
    def edit(book):
        book["links"]["D2"].number_format, book["links"]["E2"].number_format = "0%", '0 "us"'

    header = ("from", "to", "capacity", "utilization", "delay", "src port", "cost")
    topology = read(workbook(edit, links=[header, ("a", "b", 200, 0.25, 500, datetime.date(2020, 1, 2), "=1+1")]))
    assert links(topology, "load", "delay") == [("a", "b", 50, 0.5)]
    assert warns(topology, "'F2' is a date")
    assert warns(topology, "'G2' has a formula")


@pytest.mark.parametrize("namespace", [MAIN, "http://purl.oclc.org/ooxml/spreadsheetml/main"])
def test_text_in_runs_and_cells_without_references_are_read(namespace):
    def row(*cells):
        return "<row>" + "".join(f'<c t="inlineStr"><is>{cell}</is></c>' for cell in cells) + "</row>"

    rows = row("<t>from</t>", "<t>to</t>") + row(
        "<r><t>New </t></r><r><t>York</t></r>", "<t>b</t><rPh sb='0' eb='1'><t>bee</t></rPh>"
    )
    assert links(read(with_sheet(rows, namespace))) == [("New York", "b")]


@pytest.mark.parametrize(
    "rows",
    [
        " " * 10**6,
        '<row r="4000000000"><c><v>1</v></c></row>',
        '<row><c r="XFD1"/></row>' * 10,
        "<row>" + "<c/>" * 20_000 + "</row>",
    ],
    ids=["padding", "far row", "far column", "long row"],
)
def test_a_workbook_expands_no_further_than_the_limit(rows):
    with pytest.raises(TooLargeError):
        read(with_sheet(rows), largest_unpacked=200_000)


@pytest.mark.parametrize(
    ("rows", "line", "words"),
    [
        ('<row r="9"><c r="XFD9"><v>1</v></c></row>', 9, "200 columns"),
        ('<row r="10"/><row r="9"/>', None, "out of order at '9'"),
        ('<row><c r="AA1"/><c r="Z1"/></row>', None, "out of order at 'Z1'"),
        ("<a>" * 1000, 1, "nested"),
        (f'<numFmt formatCode="{"[" * 256}"/>', None, "too much formatting"),
        (f'<dataValidation sqref="{"A1 " * 10**6}"/>', None, "too much formatting"),
        ("<row/>" * 10**6, None, "too many cells"),
    ],
    ids=range(7),
)
def test_what_openpyxl_would_skip_or_labour_over_is_refused(rows, line, words):
    assert_refused(with_sheet(rows), line, words, largest_unpacked=10**7)


def test_styles_that_openpyxl_refuses_give_a_warning():
    def edit(book):
        book["links"]["D2"].number_format = "0.00"

    data = workbook(edit, links=ROWS)
    topology = read(with_parts(data, styles=part("xl/styles.xml", data).replace("gray125", "tartan")))
    assert links(topology, "source_port", "delay") == LINKS
    assert warns(topology, "'D2' has a format that cannot be read")


def test_shared_strings_are_read_as_excel_writes_them():
    data = with_sheet("".join(f'<row><c t="s"><v>{at}</v></c><c t="s"><v>{at + 1}</v></c></row>' for at in (0, 2)))
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    listed = f'<Override PartName="/docProps/app.xml" ContentType="{kind}"/><Default'
    strings = "".join(f"<si><t>{text}</t></si>" for text in ("from", "to", "Ulm", "New_x000D_York"))
    parts = {
        "[Content_Types]": part("[Content_Types].xml", data).replace("<Default", listed, 1),
        "app": f'<sst xmlns="{MAIN}">{strings}</sst>',
    }
    assert links(read(with_parts(data, **parts))) == [("Ulm", "New York")]


@pytest.mark.parametrize(
    ("name", "words"), [("content.xml", "ods"), ("word/document.xml", "Word"), ("a.csv", "Unpack")]
)
def test_another_archive_is_named(name, words):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr(name, "a,b")
    assert_refused(file.getvalue(), None, words)


def test_entities_are_not_expanded():
    sheet = '<!DOCTYPE w [<!ENTITY a "b">]><worksheet>&a;</worksheet>'
    assert_refused(with_parts(workbook(links=ROWS), sheet1=sheet), 1, "DOCTYPE")


def test_a_damaged_workbook_is_refused_or_read_rightly():
    data, refused = workbook(links=ROWS), 0
    for at in range(4, len(data), 23):
        try:
            assert links(read(data[:at] + bytes([data[at] ^ 255]) + data[at + 1 :]), "source_port", "delay") == LINKS
        except ReadError:
            refused += 1
    assert refused


def test_a_sheet_with_no_header_must_look_like_links():
    assert links(read(workbook(links=[("a", "b", 1), ("b", "c", 2)])), "weight") == [("a", "b", 1), ("b", "c", 2)]
    assert_refused(workbook(people=[("Name", "City"), ("Ann", "Rome")]), 1, "table of nodes")
    amounts = workbook(shop=[("apples", 3), ("pears", 4)])
    assert_refused(amounts, 1, "settings or amounts")
    assert read(amounts, format="xlsx").link_count == 2
