"""Text that is safe to print, and a line that shows what is going on."""

import os
import re
import sys
from typing import Self

# Control characters, line separators, and the marks that turn the direction of text.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_ERASE_LINE = "\r\x1b[K"


def printable(line: str) -> str:
    """With escapes in place of whatever in a name could steer a terminal."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), line)


class StatusLine:
    """On standard error. A terminal sees it change in place; a log gets a line whenever `state` changes."""

    def __init__(self) -> None:
        self._is_live = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._last_state: object = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._is_live and self._last_state is not None:
            print(_ERASE_LINE, end="", file=sys.stderr, flush=True)

    def show(self, line: str, state: object) -> None:
        if self._is_live:
            columns = os.get_terminal_size(sys.stderr.fileno()).columns or 80
            print(_ERASE_LINE, line[: columns - 1], sep="", end="", file=sys.stderr, flush=True)
        elif state != self._last_state:
            print(line, file=sys.stderr, flush=True)
        self._last_state = state
