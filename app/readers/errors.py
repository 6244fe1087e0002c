"""The errors that readers raise."""

FieldPath = tuple[str | int, ...]


class ReadError(ValueError):
    """`path` leads to the faulty field of a document; `line` and `column` count from 1 in a text."""

    def __init__(self, detail: str, path: FieldPath = (), line: int | None = None, column: int | None = None) -> None:
        super().__init__(detail)
        self.detail = detail
        self.path = path
        self.line = line
        self.column = column

    @classmethod
    def on_line(cls, line: int, message: str) -> "ReadError":
        return cls(f"Line {line}: {message}", line=line)


class TooLargeError(ReadError):
    """The input is past a size limit."""


class UnknownTopologyError(ReadError):
    """No topology has the name that was asked for."""
