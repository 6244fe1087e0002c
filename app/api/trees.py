"""POST /v1/trees/KIND."""

from collections.abc import Awaitable, Callable, Coroutine
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.routing import APIRoute

from app.api.body import parse_object, read_body
from app.api.metrics import note_method
from app.api.pictures import picture_response, wants_picture
from app.api.query import check_query
from app.api.solving import answer_or_prepare
from app.api.submitting import repeat_or_refuse, submit
from app.api.topology_names import stored_for
from app.api.tree_docs import describe_route
from app.service.errors import RequestError
from app.service.kinds import KINDS
from app.service.request.validation import unknown_kind
from app.service.solve import Prepared

router = APIRouter(tags=["trees"])


class _BareRoute(APIRoute):
    """For a function from a request to a response, which needs none of FastAPI's work on parameters and results."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        return self.endpoint


def _route_for(kind: str) -> Callable[[Request], Awaitable[Response]]:
    async def find_tree(request: Request) -> Response:
        text = await read_body(request)
        check_query(request)
        drawn = wants_picture(request)
        body = await parse_object(request, text)
        note_method(request, kind, body)
        try:
            named, record = await stored_for(request, body)
            outcome = await answer_or_prepare(request, kind, body, named, drawn)
        except RequestError as refusal:
            return await repeat_or_refuse(request, refusal, kind, text, drawn)
        if isinstance(outcome, Prepared):
            return await submit(request, outcome, text, record, drawn)
        return picture_response(outcome) if drawn else Response(outcome, media_type="application/json")

    return find_tree


for _kind in KINDS:
    router.add_api_route(
        f"/v1/trees/{_kind}",
        _route_for(_kind),
        methods=["POST"],
        route_class_override=_BareRoute,
        **describe_route(_kind),
    )


@router.post("/v1/trees/{kind}", include_in_schema=False)
async def refuse_unknown_kind(kind: str) -> Response:
    raise unknown_kind(kind)
