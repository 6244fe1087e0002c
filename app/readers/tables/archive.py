"""The zip archive of a workbook, which checks each XML part against the limits before openpyxl gets it."""

import io
import zipfile
from collections import Counter
from typing import IO, Any

from app.model.wording import quote
from app.readers.errors import ReadError, TooLargeError
from app.readers.parsing.decoding import decode
from app.readers.parsing.xml_text import walk_xml

_MAX_PARTS = 2_000
_MAX_OPENINGS = 2  # of one part: openpyxl reads a sheet's size, and then its rows
_BYTES_PER_MARK, _MIN_MARKS = 32, 1_000_000
_CELL_TAGS = {"row", "c", "v", "f", "is", "si", "t"}
_MAX_OTHER_ELEMENTS = 300_000  # openpyxl makes a slow object of each style, name or hyperlink
_MAX_CELLS_IN_ROW, _MAX_FORMAT_LENGTH = 16_384, 255  # as in Excel
# "Strict Open XML" differs in its namespaces, and openpyxl would find nothing in it.
_STRICT_NAMESPACES = {
    b"purl.oclc.org/ooxml/spreadsheetml/main": b"schemas.openxmlformats.org/spreadsheetml/2006/main",
    b"purl.oclc.org/ooxml/officeDocument/relationships": (
        b"schemas.openxmlformats.org/officeDocument/2006/relationships"
    ),
}
_OTHER_ARCHIVES = {
    "content.xml": "an OpenDocument file (ods). Save the sheet as CSV or xlsx",
    "xl/workbook.bin": "a binary Excel workbook (xlsb). Save the sheet as CSV or xlsx",
    "word/document.xml": "a Word document. Save its table of links as CSV or xlsx",
    "ppt/presentation.xml": "a PowerPoint presentation. List its links in a CSV file",
    "visio/document.xml": "a Visio drawing. List its links in a CSV file",
}


class CheckedArchive(zipfile.ZipFile):
    """Raises `ReadError`, or whatever `zipfile` does."""

    def __init__(self, data: bytes, max_bytes: int) -> None:
        self.fp = None  # for `ZipFile.__del__`, should the next check fail
        if data.count(b"PK\x01\x02") > _MAX_PARTS:  # before `zipfile` makes an object of each
            raise TooLargeError(f"The archive has more than {_MAX_PARTS:,} parts. Send only the sheet of links.")
        super().__init__(io.BytesIO(data))
        # The names of parts ignore case, and some writers on Windows separate them by backslashes.
        self.names = [name.replace("\\", "/") for name in self.namelist()]
        self._entries = dict(zip(map(str.lower, self.names), self.infolist(), strict=True))
        for name, what in _OTHER_ARCHIVES.items():
            if name in self._entries:
                raise ReadError(f"The file is {what}.")
        self.last_opened = ""
        self.unsaved_formulas: dict[str, str] = {}  # by part, the first cell whose formula has no saved result
        self._max_bytes = self._bytes_left = max_bytes
        self._marks_left = max(max_bytes // _BYTES_PER_MARK, _MIN_MARKS)
        self._others_left = _MAX_OTHER_ELEMENTS
        self._openings = Counter[str]()

    def spend(self, size: int) -> None:
        self._bytes_left -= size
        if self._bytes_left < 0:
            raise TooLargeError(f"The workbook unpacks to more than {self._max_bytes:,} bytes. Save the sheet as CSV.")

    def open(self, name: Any, *_: Any, **__: Any) -> IO[bytes]:
        self.last_opened = name = name.lower()
        entry = self._entries[name]
        self._openings[name] += 1
        if self._openings[name] > _MAX_OPENINGS or entry.compress_type not in (
            zipfile.ZIP_STORED,
            zipfile.ZIP_DEFLATED,
        ):
            raise zipfile.BadZipFile
        if is_new := self._openings[name] == 1:
            self.spend(entry.file_size)
        with super().open(entry) as packed:
            data = packed.read(entry.file_size)  # no further, whatever the data holds
        if is_new:
            self._check(name, decode(data).text)
        for strict, usual in _STRICT_NAMESPACES.items():
            if strict in data[:4096]:
                data = data.replace(strict, usual)
        return io.BytesIO(data)

    def _check(self, part: str, text: str) -> None:
        self._marks_left -= text.count("<") + text.count("=")
        if self._marks_left < 0:
            raise TooLargeError("The workbook has too many cells. Save the sheet as CSV, which can hold more.")
        check = _PartCheck(self._others_left)
        walk_xml(text, check.start, check.end)
        self._others_left = check.others_left
        if check.unsaved_formula:
            self.unsaved_formulas[part] = check.unsaved_formula


class _PartCheck:
    def __init__(self, others_left: int) -> None:
        self.others_left, self.unsaved_formula = others_left, ""
        self._cell: dict[str, str] = {}
        self._cells_in_row, self._lacks_result = 0, False
        self._latest = {"row": (0, ""), "c": (0, "")}

    def start(self, tag: str, attributes: dict[str, str], _: int) -> None:
        if tag not in _CELL_TAGS:
            self._spend(sum(map(len, attributes.values())), attributes.get("formatCode", ""))
        elif tag in self._latest and (reference := attributes.get("r")):
            # Excel refuses these too, where openpyxl would skip them silently.
            if (position := (len(reference), reference)) <= self._latest[tag]:
                raise ReadError(f"The sheet's cells are out of order at {quote(reference)}. Save it again in Excel.")
            self._latest[tag] = position
        if tag == "c":
            self._cell, self._cells_in_row = attributes, self._cells_in_row + 1
            if self._cells_in_row > _MAX_CELLS_IN_ROW:
                raise TooLargeError(f"A row has more than {_MAX_CELLS_IN_ROW:,} cells. Save the sheet as CSV.")

    def end(self, tag: str, text: str) -> None:
        if tag == "v":
            self._lacks_result = self._lacks_result and not text
        elif tag == "c" and self._lacks_result:
            self.unsaved_formula, self._lacks_result = self.unsaved_formula or self._cell.get("r", "?"), False
        elif tag == "f":
            self._lacks_result = self._cell.get("t") != "str"
        elif tag == "row":
            self._cells_in_row, self._latest["c"] = 0, (0, "")
        elif tag not in _CELL_TAGS and (text := text.strip()):
            self._spend(len(text), text if tag == "formatcode" else "")

    def _spend(self, length: int, number_format: str) -> None:
        """A long text may list ranges of cells, and each becomes an object."""
        self.others_left -= 1 if length <= _MAX_FORMAT_LENGTH else length // 8
        if self.others_left < 0 or len(number_format) > _MAX_FORMAT_LENGTH:
            raise TooLargeError("The workbook has too much formatting. Save the sheet as CSV.")
