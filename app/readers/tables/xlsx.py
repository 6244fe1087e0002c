"""The cells of an xlsx workbook as text, read by openpyxl."""

import contextlib
import csv
import io
import re
import warnings
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.stylesheet import apply_stylesheet

from app.model.wording import quote
from app.readers.errors import ReadError, TooLargeError
from app.readers.parsing.columns import MAX_ATTRIBUTES
from app.readers.parsing.headings import unit_scale
from app.readers.tables.archive import CheckedArchive

# They tell of what would be lost if the workbook were saved again.
warnings.filterwarnings("ignore", module=r"openpyxl\.")

_MAX_ROWS = 2**20
_ESCAPE = re.compile(r"_x00([0-7][0-9A-F])_")
_LITERAL = re.compile(r'"[^"]*+"|\[[^\]]*+\]|[\\_*].')
_NOT_A_WORKBOOK = "The file is a zip archive, and no whole xlsx workbook. Unpack it, or save the sheet as CSV or xlsx."
_DATE = "is a date. If a port such as 1/2 was typed there, format the column as text and retype it."
_NO_RESULT = "has a formula with no saved result, and is read as empty. Save the workbook in Excel."
_NO_FORMAT = "has a format that cannot be read. If it shows a percentage or a date, save the sheet as CSV."


class Sheet(NamedTuple):
    name: str
    position: int
    visible: bool


@contextlib.contextmanager
def _refusing_damage() -> Iterator[None]:
    """openpyxl has no error of its own for a damaged file, and raises any of Python's."""
    try:
        yield
    except (ReadError, MemoryError):
        raise
    except Exception as error:
        raise ReadError(_NOT_A_WORKBOOK) from error


class _CellReader(ExcelReader):
    """Leaves out the properties, the theme, defined names and charts: a fault in those must not cost the file."""

    def read(self) -> None:
        self.read_manifest()
        with contextlib.suppress(KeyError):  # some writers list a table of strings that they do not write
            self.read_strings()
        self.read_workbook()
        try:
            apply_stylesheet(self.archive, self.wb)
        except ReadError:
            raise
        except (TypeError, ValueError, IndexError):  # openpyxl is stricter about fills and colours than Excel
            pass
        self.read_worksheets()

    def read_chartsheet(self, sheet: Any, rel: Any) -> None:
        pass


class Workbook:
    """Raises `ReadError`."""

    def __init__(self, data: bytes, max_bytes: int) -> None:
        self._doubts: dict[Sheet, dict[str, str]] = {}  # each with the first cell to which it applies
        with _refusing_damage():
            self._archive = CheckedArchive(data, max_bytes)
            reader = _CellReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            reader.archive, reader.valid_files = self._archive, self._archive.names
            reader.read()
        self._worksheets: list[Any] = reader.wb.worksheets
        self.sheets = [
            Sheet(sheet.title.strip(), position, sheet.sheet_state in ("visible", None))
            for position, sheet in enumerate(self._worksheets)
        ]

    def text(self, sheet: Sheet) -> str:
        """Tab-separated, with row N on line N, and without the empty columns at the left."""
        doubts = self._doubts[sheet] = {}
        with _refusing_damage():
            rows = list(self._rows(self._worksheets[sheet.position], doubts))
        if cell := self._archive.unsaved_formulas.get(self._archive.last_opened):
            doubts[_NO_RESULT] = cell
        width = max(map(len, rows), default=0)
        left = next((at for at in range(width) if any(at < len(row) and row[at] for row in rows)), 0)
        self._archive.spend(width * len(rows))
        text = io.StringIO()
        writer = csv.writer(text, delimiter="\t", lineterminator="\n")
        writer.writerows((row + [""] * (width - len(row)))[left:] if row else () for row in rows)
        return text.getvalue()

    def warnings(self, sheet: Sheet) -> list[str]:
        return [f"The cell {quote(cell)} {doubt}" for doubt, cell in self._doubts[sheet].items()]

    def _rows(self, worksheet: Any, doubts: dict[str, str]) -> Iterator[list[str]]:
        worksheet.reset_dimensions()  # the size that a sheet declares may be wrong, and would cut it short
        for number, cells in enumerate(worksheet.rows, 1):
            if number > _MAX_ROWS:
                raise TooLargeError(f"A sheet has at most {_MAX_ROWS:,} rows. Send the links as CSV.")
            self._archive.spend(8 * (1 + len(cells)))
            row = []
            for cell in cells:
                row.append("" if cell.value is None else _content(cell, doubts))
                self._archive.spend(len(row[-1]))  # one long string may be shared by every cell
            while row and not row[-1]:
                row.pop()
            if len(row) > MAX_ATTRIBUTES:
                raise ReadError.on_line(number, f"the sheet has more than {MAX_ATTRIBUTES} columns. Drop some.")
            yield row


def _content(cell: Any, doubts: dict[str, str]) -> str:
    value = cell.value
    if type(value) is str:
        text = _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), value).replace("\0", "") if "_x" in value else value
        return " ".join(text.splitlines()).strip()
    if type(value) is bool:
        return str(value).lower()
    if cell.data_type == "d":
        if _DATE not in doubts:
            doubts[_DATE] = cell.coordinate
        return f"date {value}"
    try:
        unit = _unit_shown(cell.number_format)
    except (IndexError, TypeError):
        doubts.setdefault(_NO_FORMAT, cell.coordinate)
        unit = ""
    if not unit and type(value) is int:
        return str(value)
    return f"{value * (100 if unit == '%' else 1):.15g} {unit}".rstrip()


@lru_cache(maxsize=256)
def _unit_shown(number_format: str) -> str:
    """`%`, a unit such as that of `0 "us"`, or nothing."""
    code = number_format.partition(";")[0]
    if "%" in _LITERAL.sub("", code):
        return "%"
    shown = "".join(literal.strip('"\\ ') for literal in _LITERAL.findall(code) if literal[0] in '"\\')
    return shown if any(unit_scale(name, shown) for name in ("delay", "length", "capacity")) else ""
