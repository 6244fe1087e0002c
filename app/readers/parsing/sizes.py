"""Refuses input past a limit, where possible before it is parsed: parsed, it may take thirty times its size."""

import re
from itertools import islice

import numpy as np

from app.model.topology import Topology
from app.readers.errors import ReadError, TooLargeError
from app.settings import Limits

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{},'))
_DEPTH_STEP = np.array([(byte in b"[{") - (byte in b"]}") for byte in range(256)], np.int8)
_CHUNK_BYTES = 2**20
# A real topology spends more bytes than this on each, so only padding reaches the limits that follow from them.
_BYTES_PER_VALUE, _BYTES_PER_CONTAINER = 8, 32
_ALWAYS_ALLOWED = 1_000_000
_EXTRA_LINES = 10_000  # for headings and comments
# As tools write them. Another spelling only means that the file is counted after it has been read.
GML_MARKS = (re.compile(r"node\s*+\["), re.compile(r"edge\s*+\["))
XML_MARKS = (re.compile(r"<node[\s/>]"), re.compile(r"<(?:edge|link)[\s/>]"))


def check_counts(topology: Topology, limits: Limits) -> None:
    for noun, count, maximum in (
        ("nodes", topology.node_count, limits.max_nodes),
        ("links", topology.link_count, limits.max_links),
    ):
        if count > maximum:
            hint = f"Send a smaller one, or raise --max-{noun}."
            raise TooLargeError(f"The topology has {count:,} {noun}, and may have {maximum:,}. {hint}")


def check_json_shape(text: bytes, limits: Limits) -> None:
    """Its nesting, and its number of values."""
    if len(text) <= _ALWAYS_ALLOWED and text.count(b"[") + text.count(b"{") <= limits.max_nesting:
        return
    if b"\\" in text:
        text = text.replace(b"\\\\", b"").replace(b'\\"', b"")
    depth, containers, values, in_string = 0, 0, 0, False
    for start in range(0, len(text), _CHUNK_BYTES):
        tokens = np.frombuffer(text[start : start + _CHUNK_BYTES].translate(None, _NOT_STRUCTURE), np.uint8)
        if not len(tokens):
            continue
        quoted = np.logical_xor.accumulate(tokens == ord('"')) ^ in_string
        in_string, tokens = bool(quoted[-1]), tokens[~quoted]
        steps = _DEPTH_STEP[tokens]
        if depth + steps.cumsum().max(initial=0) > limits.max_nesting:
            hint = "Check its brackets, or raise --max-nesting."
            raise ReadError(f"The JSON is nested more than {limits.max_nesting} deep. {hint}")
        depth += int(steps.sum())
        containers += int(np.count_nonzero(steps > 0))
        values += int(np.count_nonzero(tokens == ord(",")))
        _check_token_count(containers, "lists and objects", _BYTES_PER_CONTAINER, limits)
        _check_token_count(values, "values", _BYTES_PER_VALUE, limits)


def check_rows(text: str, limits: Limits, with_nodes: bool) -> None:
    """For a format with a line for each link, or for each of its directions."""
    lines = text.count("\n")
    if lines > 2 * (limits.max_links + with_nodes * limits.max_nodes) + _EXTRA_LINES:
        hint = "Send a smaller one, or raise --max-links."
        raise TooLargeError(f"The file has {lines:,} lines, and a topology may have {limits.max_links:,} links. {hint}")
    _check_token_count(sum(map(text.count, ",;|\t ")), "separators", _BYTES_PER_VALUE, limits)


def check_elements(text: str, limits: Limits, tokens: tuple[re.Pattern[str], re.Pattern[str]]) -> None:
    """For a format in which `tokens` open each node and each link, or each of its directions."""
    for noun, pattern, maximum, per_item in (
        ("nodes", tokens[0], limits.max_nodes, 1),
        ("links", tokens[1], limits.max_links, 2),
    ):
        threshold = per_item * maximum + _EXTRA_LINES
        if len(text) > threshold and any(islice(pattern.finditer(text), threshold, None)):
            hint = f"Send a smaller one, or raise --max-{noun}."
            raise TooLargeError(f"The file has over {threshold:,} {noun}, and a topology may have {maximum:,}. {hint}")


def _check_token_count(count: int, noun: str, bytes_each: int, limits: Limits) -> None:
    if count > (maximum := max(limits.max_body_bytes // bytes_each, _ALWAYS_ALLOWED)):
        hint = "Drop the attributes that are not needed, or raise --max-body-bytes."
        raise TooLargeError(f"The text has more than {maximum:,} {noun}. {hint}")
