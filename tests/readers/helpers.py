"""Short ways to read a text, and to look at what it gave."""

import io

import openpyxl
import pytest

from app.readers.errors import ReadError
from app.readers.files import read_file
from app.service.network.lookup import NamedTopology
from app.service.solve import prepare, solve


def read(text, **options):
    return read_file(text if isinstance(text, bytes) else text.encode(), **options).topology


def links(topology, *names):
    """Each link's ends and its named values."""
    columns = {name: column.tolist() for name, column in topology.numbers.items()} | topology.labels
    return [
        (*(topology.node_ids[node] for node in ends), *(columns[name][link] for name in names))
        for link, ends in enumerate(topology.ends)
    ]


def answer(topology, kind="steiner", **request):
    return solve(prepare(kind, {"topology": "read", **request}, NamedTopology(topology)))


def warns(topology, words):
    return any(words in warning for warning in topology.warnings)


def assert_refused(text, line, words, **options):
    with pytest.raises(ReadError) as caught:
        read(text, **options)
    assert words in caught.value.detail
    assert caught.value.line == line


def workbook(edit=None, **sheets):
    """An xlsx file with these sheets of rows, after `edit` has been called with the workbook."""
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if edit is not None:
        edit(book)
    book.save(file)
    return file.getvalue()
