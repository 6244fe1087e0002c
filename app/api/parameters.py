"""The query parameters and headers that routes read themselves, each with a type that also gives its schema.

FastAPI's own parameter handling would add to the latency of every small request, so the tree routes bypass it.
"""

import re
from collections.abc import Collection, Sequence
from typing import Annotated, Generic, Literal, TypeVar

from fastapi import Request
from pydantic import BeforeValidator, Field, TypeAdapter, ValidationError

from app.api.errors import ApiError
from app.model.wording import nearest, quote
from app.service.errors import RequestError
from app.service.groups.group import State
from app.service.kinds import ALL_KINDS

T = TypeVar("T")

MAX_WAIT_SECONDS = 3600
MAX_KEY_LENGTH = 255
DEFAULT_EVENT_LIMIT = 1000
SVG = "image/svg+xml"


class Parameter(Generic[T]):
    """`expected` completes the sentence "NAME must be ..." in the 422 for an invalid value."""

    def __init__(
        self,
        name: str,
        location: Literal["query", "header", "path"],
        adapter: TypeAdapter[T],
        description: str,
        expected: str = "text",
    ) -> None:
        self.name = name
        self.location = location
        self.adapter = adapter
        self.description = description
        self._expected = expected

    def texts(self, request: Request) -> list[str]:
        """Every value that the request gives for it, unparsed."""
        if self.location == "header":
            return request.headers.getlist(self.name)
        if self.location == "path":
            return [request.path_params[self.name]]
        return request.query_params.getlist(self.name) if request.scope["query_string"] else []

    def read(self, request: Request) -> T | None:
        """The last value given, or None."""
        texts = self.texts(request)
        return self.parse(texts[-1]) if texts else None

    def parse(self, text: str) -> T:
        try:
            return self.adapter.validate_python(text)
        except ValidationError:
            raise ApiError(422, f"{self.name} must be {self._expected}, not {quote(text)}.") from None


_TEXT = TypeAdapter(str)

WAIT: Parameter[float] = Parameter(
    "wait",
    "query",
    TypeAdapter(Annotated[float, Field(ge=0), BeforeValidator(float)]),
    f"Respond when the job ends, or after this many seconds (at most {MAX_WAIT_SECONDS}) if that is sooner.",
    expected="a number of seconds, such as 30",
)
PREFER = Parameter("Prefer", "header", _TEXT, "`wait=SECONDS` does the same as the query parameter.")
FORMAT: Parameter[Literal["json", "svg"]] = Parameter(
    "format",
    "query",
    TypeAdapter(Literal["json", "svg"]),
    f"`svg` gives a picture of the answer, as `Accept: {SVG}` does.",
    expected="'json' or 'svg'",
)
ONE_WAY: Parameter[bool] = Parameter(
    "one_way",
    "query",
    TypeAdapter(bool),
    "A direction that the file lists with no opposite is a one-way link.",
    expected="true or false",
)
IDEMPOTENCY_KEY: Parameter[str] = Parameter(
    "Idempotency-Key",
    "header",
    TypeAdapter(Annotated[str, Field(min_length=1, max_length=MAX_KEY_LENGTH)]),
    "For a job: the same request with the same key gives the same job, until that job expires.",
    expected=f"1 to {MAX_KEY_LENGTH} bytes, such as a UUID",
)
TOPOLOGY_NAME: Parameter[str] = Parameter(
    "name", "path", TypeAdapter(Annotated[str, Field(examples=["core"])]), "The topology's name."
)
GROUP_NAME: Parameter[str] = Parameter(
    "group", "path", TypeAdapter(Annotated[str, Field(examples=["camera-1"])]), "The group's name."
)
GROUP_STATE: Parameter[State] = Parameter(
    "state", "query", TypeAdapter(State), "Only the groups in this state.", expected="'up', 'degraded' or 'down'"
)
FORCE: Parameter[bool] = Parameter(
    "force", "query", TypeAdapter(bool), "Delete its groups too.", expected="true or false"
)
# These two only describe what `wait` means for groups.
REPAIR_WAIT = Parameter(
    "wait", "query", WAIT.adapter, "Respond once the repairs of groups are stored, or after this many seconds."
)
EVENT_WAIT = Parameter(
    "wait", "query", WAIT.adapter, "The seconds to wait for an event; for a stream, after which it ends."
)
_POSITION: TypeAdapter[int] = TypeAdapter(Annotated[int, Field(ge=0, le=2**53)])
AFTER = Parameter(
    "after",
    "query",
    _POSITION,
    "Only events with a later `sequence`. By default, all that are kept.",
    expected="an event's sequence, or 0",
)
LAST_EVENT_ID = Parameter("Last-Event-ID", "header", _POSITION, "Replaces `after`.", expected="an event's sequence")
EVENT_LIMIT: Parameter[int] = Parameter(
    "limit",
    "query",
    TypeAdapter(Annotated[int, Field(ge=1, le=10_000)]),
    f"The most events in one response. The default is {DEFAULT_EVENT_LIMIT}.",
    expected="a whole number from 1 to 10000",
)
IF_MATCH = Parameter("If-Match", "header", _TEXT, "Proceed only if this ETag is current.")
IF_NONE_MATCH = Parameter(
    "If-None-Match", "header", _TEXT, "Proceed only if this ETag is not current; with `*`, only if the name is new."
)

_PREFER_WAIT = re.compile(r'(?:^|,)\s*wait\s*=\s*"?([0-9]+(?:\.[0-9]+)?)"?\s*(?:[,;]|$)', re.IGNORECASE)
_TREE_QUERY = (WAIT.name, FORMAT.name)
_BODY_FIELDS = {"figures_only"}.union(*(kind.request.model_fields for kind in ALL_KINDS.values()))


def requested_wait(request: Request) -> float:
    seconds = WAIT.read(request)
    if seconds is None:
        # RFC 7240: a preference that is not understood is ignored.
        preferred = _PREFER_WAIT.search(",".join(PREFER.texts(request)))
        seconds = float(preferred[1]) if preferred else 0
    return min(seconds, MAX_WAIT_SECONDS)


def idempotency_key(request: Request) -> str | None:
    if len(IDEMPOTENCY_KEY.texts(request)) > 1:
        raise ApiError(422, f"Send one Idempotency-Key of 1 to {MAX_KEY_LENGTH} bytes, such as a UUID, or none.")
    return IDEMPOTENCY_KEY.read(request)


def requested_one_way(request: Request) -> bool:
    """Refuses a misspelling, which would silently make one-way links two-way."""
    for name in request.query_params:
        if name != ONE_WAY.name and nearest(name, [ONE_WAY.name], least_likeness=0.85):
            detail = f"Unknown query parameter {quote(name)}. Did you mean '{ONE_WAY.name}'?"
            raise RequestError(detail, [{"parameter": name, "detail": detail}])
    return bool(ONE_WAY.read(request))


def check_query(
    request: Request, known: Sequence[str] = _TREE_QUERY, body_fields: Collection[str] = _BODY_FIELDS
) -> None:
    """Refuses a misspelt parameter or a body field in the URL. Other names pass, since proxies add their own."""
    for name in request.query_params if request.scope["query_string"] else ():
        if name in known:
            continue
        if name in body_fields:
            detail = f"{name} is a field of the request. Move it from the URL to the JSON body."
        elif match := nearest(name, known, least_likeness=0.75):
            detail = f"Unknown query parameter {quote(name)}. Did you mean '{match}'?"
        else:
            continue
        raise RequestError(detail, [{"parameter": name, "detail": detail}])
