"""A file's bytes as text, whatever its compression and encoding."""

import codecs
import gzip
import io
import itertools
import re
import zlib
from collections.abc import Iterator
from typing import NamedTuple

from app.model.wording import quote
from app.readers.errors import ReadError, TooLargeError

LARGEST_UNPACKED = 256 * 2**20
GZIP_MAGIC = b"\x1f\x8b"
ZIP_MAGIC = b"PK\x03\x04"

# UTF-32 first: its little-endian BOM starts with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_BINARY_SIGNATURES = (
    (re.compile(rb"PK\x03\x04"), "a zip archive or a workbook. Unpack it, or name no format"),
    (re.compile(rb"\xd0\xcf\x11\xe0"), "an old or encrypted Excel workbook. Save the sheet as CSV or plain xlsx"),
    (re.compile(rb"BZh\d1AY&SY|\xfd7zXZ|\x28\xb5\x2f\xfd"), "packed with bzip2, xz or zstd. Unpack it, or use gzip"),
    (re.compile(rb"\x1f\x8b|7z\xbc\xaf|Rar!\x1a|.{257}ustar *\0", re.S), "an archive. Unpack it, and send one file"),
    (re.compile(rb"%PDF-\d"), "a PDF document, which is not read. List its links in a CSV file"),
    (re.compile(rb"\x89PNG|\xff\xd8\xff|GIF8[79]a"), "a picture, which is not read. List its links in a CSV file"),
    (re.compile(rb"SQLite format 3\0|PAR1\x15"), "an SQLite or Parquet database. Export its table of links as CSV"),
    (re.compile(rb"\x80[\x04\x05]\x95|\x80[\x02\x03]c"), "a Python pickle, which is never loaded. Write it as GraphML"),
    (re.compile(rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4"), "a packet capture, not a topology. Send a table of links"),
)
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([\w.-]{1,40})["']""")
_UTF8_LETTER = re.compile(rb"[\xc3-\xc5][\x80-\xbf]")


class Decoded(NamedTuple):
    text: str  # every line ends in \n alone
    warnings: tuple[str, ...]


def decode(data: bytes) -> Decoded:
    """Raises `ReadError`."""
    for signature, what in _BINARY_SIGNATURES:
        if signature.match(data):
            raise ReadError(f"The file is {what}.")
    text, warnings = _as_text(data)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Concatenated files keep a BOM each, and DOS tools end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if (null := text.find("\0")) >= 0:
        raise ReadError.on_line(line_at(text, null), "this is binary data, not text. Send the topology as a text file.")
    return Decoded(text, warnings)


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """From 1, without their ends. Split a chunk at a time, so that a large file is not held twice."""

    def chunks() -> Iterator[list[str]]:
        start = 0
        while (end := text.find("\n", start + 2**16)) >= 0:
            yield text[start:end].split("\n")
            start = end + 1
        yield text[start:].split("\n")

    return enumerate(itertools.chain.from_iterable(chunks()), 1)


def unpack(data: bytes, max_bytes: int) -> bytes:
    unpacked = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as packed:
            while unpacked.tell() <= max_bytes and (chunk := packed.read(2**20)):
                unpacked.write(chunk)
    except (OSError, EOFError, zlib.error):
        detail = "The gzip data is broken or cut short. Pack it again, and send it with curl's -T or --data-binary."
        raise ReadError(detail) from None
    if unpacked.tell() > max_bytes:
        raise TooLargeError(f"The file unpacks to more than {max_bytes:,} bytes. Send a smaller topology.")
    return unpacked.getvalue()


def _as_text(data: bytes) -> tuple[str, tuple[str, ...]]:
    if (detected := _detect_unicode_encoding(data)) is not None:
        return _decode_strictly(data, detected), ()
    try:
        return data.decode(), ()
    except UnicodeDecodeError as error:
        first_error = error.start
    if declared := _XML_ENCODING.match(data):
        name = declared[1].decode()
        if not name.lower().startswith("utf"):
            return _decode_strictly(data, name), ()
    if _UTF8_LETTER.search(data):  # UTF-8 with a corrupt byte: another code page would garble every name
        return _decode_strictly(data, "utf-8"), ()
    text = _decode_strictly(data, "windows-1252")
    example = text[max(first_error - 20, text.rfind("\n", 0, first_error) + 1) : first_error + 20].splitlines()[0]
    line = line_at(text, first_error)
    return text, (f"The file is not UTF-8, so it was read as Windows-1252: line {line} has {quote(example.strip())}.",)


def _detect_unicode_encoding(data: bytes) -> str | None:
    for bom, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(bom):
            return encoding
    # With no BOM, UTF-16 shows in the zero half of each ASCII character.
    even, odd = data[0:200:2], data[1:200:2]
    if odd.count(0) > len(odd) / 2 and even.count(0) < len(even) / 4:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and odd.count(0) < len(odd) / 4:
        return "utf-16-be"
    return None


def _decode_strictly(data: bytes, encoding: str) -> str:
    try:
        if codecs.lookup(encoding).name in ("punycode", "idna", "unicode-escape", "raw-unicode-escape"):
            raise LookupError  # Python's own, and no encodings of files
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise ReadError.on_line(line, f"the text is not valid {encoding.upper()}. Save the file as UTF-8.") from None
    except (LookupError, UnicodeError):
        raise ReadError.on_line(1, f"the encoding {quote(encoding)} is unknown. Save the file as UTF-8.") from None
