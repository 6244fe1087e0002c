"""POST /v1/trees/KIND."""

from collections.abc import Awaitable, Callable, Coroutine
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.routing import APIRoute

from app.api.body import parse_object, read_body
from app.api.dispatch import Dispatcher, Received
from app.api.middleware.observability import label_request
from app.api.openapi.trees import describe_route
from app.api.parameters import check_query
from app.api.pictures import picture_response, wants_picture
from app.api.routes.submission import replay_or_refuse, submit
from app.api.topology_lookup import stored_for
from app.service.errors import RequestError
from app.service.kinds import KINDS
from app.service.request.validation import unknown_kind
from app.service.solve import Prepared

router = APIRouter(tags=["trees"])


class _DirectRoute(APIRoute):
    """For a function from a request to a response, which needs none of FastAPI's work on parameters and results."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        return self.endpoint


def _route_for(kind: str) -> Callable[[Request], Awaitable[Response]]:
    async def find_tree(request: Request) -> Response:
        text = await read_body(request)
        check_query(request)
        as_svg = wants_picture(request)
        body = await parse_object(request, text)
        label_request(request, kind, body)
        try:
            named, record = await stored_for(request, body)
            dispatcher: Dispatcher = request.app.state.dispatcher
            outcome = await dispatcher.answer_or_prepare(request, Received(kind, body, text, named, record), as_svg)
        except RequestError as refusal:
            return await replay_or_refuse(request, refusal, kind, text, as_svg)
        if isinstance(outcome, Prepared):
            return await submit(request, outcome, text, record, as_svg)
        return picture_response(outcome) if as_svg else Response(outcome, media_type="application/json")

    return find_tree


def add_route(to: APIRouter, path: str, kind: str, description: dict[str, Any]) -> None:
    to.add_api_route(path, _route_for(kind), methods=["POST"], route_class_override=_DirectRoute, **description)


for _kind in KINDS:
    add_route(router, f"/v1/trees/{_kind}", _kind, describe_route(_kind))


@router.post("/v1/trees/{kind}", include_in_schema=False)
async def refuse_unknown_kind(kind: str) -> Response:
    raise unknown_kind(kind)
