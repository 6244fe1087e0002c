"""A request's bytes as a JSON object."""

from typing import Any

from app.model.wording import quote
from app.readers.errors import ReadError
from app.readers.parsing.json_text import parse_json
from app.service.errors import RequestError


def parse_body(text: bytes) -> dict[str, Any]:
    """Raises `RequestError`."""
    try:
        body = parse_json(text)
    except ReadError as error:
        raise RequestError.from_reader(error) from None
    if not isinstance(body, dict):
        raise RequestError.at((), f"The body must be a JSON object, not {quote(body)}.")
    return body
