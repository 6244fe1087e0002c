"""Broken JSON is refused with its place."""

import pytest

from app.readers.errors import ReadError
from app.readers.parsing.json_text import parse_json


def parse_error(text):
    with pytest.raises(ReadError) as caught:
        parse_json(text)
    return caught.value


def test_a_byte_order_mark_is_skipped():
    assert parse_json(b'\xef\xbb\xbf{"a": 1}') == {"a": 1}


def test_a_syntax_error_has_its_line_and_column():
    error = parse_error(b'{\n  "a": 1\n  "b": 2}')
    assert (error.line, error.column) == (3, 3)
    assert "line 3, column 3" in error.detail


@pytest.mark.parametrize("number", [b"NaN", b"Infinity", b"-Infinity", b"1e999", b"9" * 5000], ids=lambda n: n[:9])
def test_a_number_that_is_not_finite_has_its_field(number):
    error = parse_error(b'{"links": [{"cost": 1}, {"cost": %s}]}' % number)
    assert error.path == ("links", 1, "cost")
    assert "finite" in error.detail


def test_another_encoding_is_named():
    error = parse_error('{\n"a": "Köln"}'.encode("latin-1"))
    assert (error.line, error.column) == (2, 8)
    assert "UTF-8" in error.detail


@pytest.mark.parametrize("text", [b"", b" \n", b'"\\ud800"', b"[" * 100_000, b"[" * 5000 + b"]" * 5000], ids=len)
def test_unparsable_text_is_refused(text):
    assert parse_error(text).line == 1
