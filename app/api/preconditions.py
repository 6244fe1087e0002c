"""Conditional requests: If-Match and If-None-Match (RFC 9110)."""

from fastapi import Request

from app.api.errors import ApiError
from app.api.parameters import IF_MATCH, IF_NONE_MATCH, Parameter


def check_preconditions(request: Request, etag: str | None, what: str = "topology") -> None:
    """For a write. `etag` is None if nothing is stored under the name."""
    check_if_match(request, etag, what)
    if matches_if_none_match(request, etag):
        raise ApiError(412, f"The {what} is already stored, which If-None-Match rules out. Drop it to replace that.")


def check_if_match(request: Request, etag: str | None, what: str = "topology") -> None:
    if not IF_MATCH.texts(request) or _matches(_tags(request, IF_MATCH), etag):
        return
    if etag is None:
        raise ApiError(412, f"If-Match asks for a {what} that is not stored. Drop the header to store a new one.")
    hint = "GET it again, and send that ETag."
    raise ApiError(412, f"The {what} has changed since the ETag in If-Match. {hint}", {"ETag": etag})


def matches_if_none_match(request: Request, etag: str | None) -> bool:
    return _matches([tag.removeprefix("W/") for tag in _tags(request, IF_NONE_MATCH)], etag)


def _tags(request: Request, header: Parameter[str]) -> list[str]:
    return [tag.strip() for line in header.texts(request) for tag in line.split(",")]


def _matches(tags: list[str], etag: str | None) -> bool:
    # Unquoted tags match too, since a shell easily strips the quotes.
    return etag is not None and any(tag in ("*", etag, etag.strip('"')) for tag in tags)
