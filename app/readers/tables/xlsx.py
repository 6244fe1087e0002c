"""The cells of an xlsx workbook (ECMA-376) as text, through `zipfile` and expat.

Spreadsheet libraries build an object for every style, or a grid up to the farthest cell, so that a small file can fill
the memory. Here all that is unpacked or spelled out counts against one limit.
"""

import csv
import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable
from typing import NamedTuple

from app.model.wording import quote
from app.readers.errors import ReadError, TooLargeError
from app.readers.parsing.columns import MAX_ATTRIBUTES
from app.readers.parsing.decoding import decode
from app.readers.parsing.headings import unit_scale
from app.readers.parsing.xml_text import walk_xml

ZIP_MAGIC = b"PK\x03\x04"

_WORKBOOK = "xl/workbook.xml"
_MAX_PARTS = 2_000
_MAX_ROWS = 2**20
_REFERENCE = re.compile(r"([A-Z]{1,3})[0-9]+")
_INDEX = re.compile(r"[0-9]{1,9}")
_ESCAPE = re.compile(r"_x00([0-7][0-9A-F])_")
_BUILT_IN_FORMATS = {"9": "%", "10": "%"} | dict.fromkeys(map(str, (*range(14, 23), 45, 46, 47)), "d")
_LITERAL = re.compile(r'"[^"]*+"|\[[^\]]*+\]|[\\_*].')
_BROKEN = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError, RuntimeError)
_NOT_A_WORKBOOK = "The file is a zip archive, and no whole xlsx workbook. Unpack it, or save the sheet as CSV or xlsx."


class Sheet(NamedTuple):
    name: str
    part: str
    visible: bool


class Workbook:
    """Raises `ReadError`."""

    def __init__(self, data: bytes, max_bytes: int) -> None:
        self._max_bytes = self._bytes_left = max_bytes
        self._doubts: dict[Sheet, dict[str, str]] = {}
        if data.count(b"PK\x01\x02") > _MAX_PARTS:  # before `zipfile` makes an object of each
            raise TooLargeError(f"The archive has more than {_MAX_PARTS:,} parts. Send only the sheet of links.")
        try:
            self._archive = zipfile.ZipFile(io.BytesIO(data))
        except _BROKEN:
            raise ReadError(_NOT_A_WORKBOOK) from None
        relations = self._elements("xl/_rels/workbook.xml.rels", "relationship")
        parts = {found.get("id"): posixpath.join("/xl", found.get("target", "")) for found in relations}
        self.sheets = [
            Sheet(sheet.get("name", "").strip(), parts[sheet.get("id")], sheet.get("state", "visible") == "visible")
            for sheet in self._elements(_WORKBOOK, "sheet")
            if sheet.get("id") in parts
        ]
        by_type = {found.get("type", "").rpartition("/")[2]: parts[found.get("id")] for found in relations}
        self._strings = self._shared_strings(by_type["sharedStrings"]) if "sharedStrings" in by_type else []
        self._formats = self._number_formats(by_type["styles"]) if "styles" in by_type else []

    def text(self, sheet: Sheet) -> str:
        """Tab-separated, with row N on line N, and without the empty columns at the left."""
        reader = _SheetReader(self._strings, self._formats, self._spend)
        self._walk(sheet.part, reader.start, reader.end)
        self._doubts[sheet] = reader.doubts
        width = max(map(len, reader.rows), default=0)
        left = next((at for at in range(width) if any(at < len(row) and row[at] for row in reader.rows)), 0)
        self._spend(width * len(reader.rows))
        text = io.StringIO()
        writer = csv.writer(text, delimiter="\t", lineterminator="\n")
        writer.writerows((row + [""] * (width - len(row)))[left:] if row else () for row in reader.rows)
        return text.getvalue()

    def warnings(self, sheet: Sheet) -> list[str]:
        return [f"The cell {quote(cell)} {doubt}" for doubt, cell in self._doubts[sheet].items()]

    def _spend(self, size: int) -> None:
        self._bytes_left -= size
        if self._bytes_left < 0:
            raise TooLargeError(f"The workbook unpacks to more than {self._max_bytes:,} bytes. Save the sheet as CSV.")

    def _walk(
        self, part: str, start: Callable[[str, dict[str, str], int], None], end: Callable[[str, str], None]
    ) -> None:
        try:
            entry = self._archive.getinfo(posixpath.normpath(part).lstrip("/"))
        except KeyError:
            raise ReadError(_NOT_A_WORKBOOK) from None
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ReadError(_NOT_A_WORKBOOK)
        self._spend(entry.file_size)
        try:
            with self._archive.open(entry) as packed:
                data = packed.read(entry.file_size)  # no further, whatever the data holds
        except _BROKEN:
            raise ReadError(_NOT_A_WORKBOOK) from None
        walk_xml(decode(data).text, start, end)

    def _elements(self, part: str, wanted: str) -> list[dict[str, str]]:
        found: list[dict[str, str]] = []

        def start(tag: str, attributes: dict[str, str], _: int) -> None:
            if tag == wanted:
                found.append({key.rpartition(":")[2].lower(): value for key, value in attributes.items()})
                if len(found) > _MAX_PARTS:
                    raise TooLargeError(f"The workbook has more than {_MAX_PARTS:,} parts. Send only the links' sheet.")

        self._walk(part, start, lambda *_: None)
        return found

    def _shared_strings(self, part: str) -> list[str]:
        strings: list[str] = []
        runs = _Runs()

        def end(tag: str, text: str) -> None:
            runs.end(tag, text)
            if tag == "si":
                strings.append(runs.take())

        self._walk(part, lambda *_: None, end)
        return strings

    def _number_formats(self, part: str) -> list[str]:
        """What each cell style makes of a number: `%`, `d` for a date, a unit that it shows, or nothing."""
        meanings, formats, in_cell_styles = dict(_BUILT_IN_FORMATS), list[str](), False

        def start(tag: str, attributes: dict[str, str], _: int) -> None:
            nonlocal in_cell_styles
            if tag == "numfmt":
                meanings[attributes.get("numFmtId", "")] = _meaning(attributes.get("formatCode", "")[:255])
            elif tag == "xf" and in_cell_styles:
                formats.append(meanings.get(attributes.get("numFmtId", ""), ""))
            elif tag in ("cellxfs", "cellstylexfs"):
                in_cell_styles = tag == "cellxfs"

        self._walk(part, start, lambda *_: None)
        return formats


def _meaning(code: str) -> str:
    code = code.partition(";")[0]
    bare = _LITERAL.sub("", code).lower()
    if "%" in bare or any(letter in bare for letter in "dmyh"):
        return "%" if "%" in bare else "d"
    shown = "".join(literal.strip('"\\ ') for literal in _LITERAL.findall(code) if literal[0] in '"\\')
    return shown if any(unit_scale(name, shown) for name in ("delay", "length", "capacity")) else ""


class _Runs:
    """A cell's text comes in runs, each in its own font, perhaps followed by a guide to pronunciation."""

    def __init__(self) -> None:
        self._runs: list[str] = []

    def end(self, tag: str, text: str) -> None:
        if tag == "t":
            self._runs.append(text)
        elif tag == "rph" and self._runs:
            self._runs.pop()

    def take(self) -> str:
        text = _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), "".join(self._runs)).replace("\0", "")
        self._runs.clear()
        return " ".join(text.splitlines()).strip()


class _SheetReader:
    def __init__(self, strings: list[str], formats: list[str], spend: Callable[[int], None]) -> None:
        self.rows: list[list[str]] = []
        self.doubts: dict[str, str] = {}  # each with the first cell to which it applies
        self._strings, self._formats, self._spend = strings, formats, spend
        self._cell: dict[str, str] = {}
        self._column, self._value, self._has_formula, self._runs = -1, "", False, _Runs()

    def start(self, tag: str, attributes: dict[str, str], _: int) -> None:
        if tag == "c":
            self._cell, self._value, self._has_formula = attributes, "", False
            self._column += 1
            if reference := _REFERENCE.fullmatch(attributes.get("r", "")):
                self._column = sum((ord(letter) - 64) * 26**at for at, letter in enumerate(reference[1][::-1])) - 1
        elif tag == "row":
            number = max(_index(attributes.get("r", "")), len(self.rows) + 1)
            if number > _MAX_ROWS:
                raise TooLargeError(f"A sheet has at most {_MAX_ROWS:,} rows. Send the links as CSV.")
            self._spend(8 * (number - len(self.rows)))
            self.rows += [_NO_CELLS] * (number - len(self.rows) - 1) + [[]]
            self._column = -1

    def end(self, tag: str, text: str) -> None:
        if tag == "v":
            self._value = text.strip()
        elif tag == "f":
            self._has_formula = True
        elif tag != "c":
            self._runs.end(tag, text)
        elif self.rows and (content := self._content()):
            if self._column >= MAX_ATTRIBUTES:
                raise ReadError.on_line(len(self.rows), f"the sheet has more than {MAX_ATTRIBUTES} columns. Drop some.")
            row = self.rows[-1]
            self._spend(len(content) + 8 * max(self._column - len(row), 0))
            row += [""] * (self._column + 1 - len(row))
            row[self._column] = content

    def _content(self) -> str:
        kind, value = self._cell.get("t", "n"), self._value
        if kind == "inlineStr":
            return self._runs.take()
        if not value:
            if self._has_formula and kind != "str":
                self._doubt("has a formula with no saved result, and is read as empty. Save the workbook in Excel.")
            return ""
        if kind == "s":
            if not 0 <= (index := _index(value)) < len(self._strings):
                raise ReadError(_NOT_A_WORKBOOK)
            return self._strings[index]
        if kind == "b":
            return "false" if value == "0" else "true"
        return self._number(value) if kind == "n" else " ".join(value.splitlines())

    def _number(self, value: str) -> str:
        style = _index(self._cell.get("s", "0"))
        meaning = self._formats[style] if 0 <= style < len(self._formats) else ""
        if meaning == "d":
            self._doubt("is a date. If a port such as 1/2 was typed there, format the column as text and retype it.")
            return f"date {value}"
        if not meaning and value.isdigit():
            return value
        try:
            number = float(value) * (100 if meaning == "%" else 1)
        except ValueError:
            raise ReadError(_NOT_A_WORKBOOK) from None
        return f"{number:.15g} {meaning}".rstrip()

    def _doubt(self, doubt: str) -> None:
        self.doubts.setdefault(doubt, self._cell.get("r", f"in row {len(self.rows)}"))


_NO_CELLS: list[str] = []


def _index(text: str) -> int:
    return int(text) if _INDEX.fullmatch(text) else -1
