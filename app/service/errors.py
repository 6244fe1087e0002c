"""How the service refuses a request."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from app.readers.errors import FieldPath, ReadError, TooLargeError, UnknownTopologyError


class RequestError(ValueError):
    """`detail` names the cause and the fix; each of `errors` points at a field or a line; `status` is HTTP's."""

    def __init__(self, detail: str, errors: list[dict[str, Any]] | None = None, status: int = 422) -> None:
        super().__init__(detail)
        self.detail = detail
        self.errors = errors or []
        self.status = status

    @classmethod
    def at(cls, path: FieldPath, detail: str) -> "RequestError":
        return cls(detail, [{"pointer": json_pointer(path), "detail": detail}])

    @classmethod
    def from_reader(cls, error: ReadError, under: FieldPath = ()) -> "RequestError":
        """`under` is where in the request the reader's input stood."""
        place: dict[str, Any] = {}
        if path := (*under, *error.path):
            place["pointer"] = json_pointer(path)
        if error.line is not None:
            place |= {"line": error.line} if error.column is None else {"line": error.line, "column": error.column}
        status = {UnknownTopologyError: 404, TooLargeError: 413}.get(type(error), 422)
        return cls(error.detail, [{**place, "detail": error.detail}], status)


def problem_details(status: int, detail: str, errors: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """The object of RFC 9457."""
    # Python 3.13 renamed these two, and the schema must not depend on the version.
    title = {413: "Content Too Large", 422: "Unprocessable Content"}.get(status) or HTTPStatus(status).phrase
    return {"type": "about:blank", "title": title, "status": status, "detail": detail, "errors": list(errors)}


def json_pointer(path: FieldPath) -> str:
    """The path as RFC 6901 writes it."""
    return "".join("/" + str(step).replace("~", "~0").replace("/", "~1") for step in path)
