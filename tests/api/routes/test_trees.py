"""The tree routes and their errors, in process. Jobs have tests of their own."""

import asyncio
import json

import pytest

from app.api.openapi.trees import describe_route
from app.service.kinds import KINDS
from app.service.solve import prepare
from app.settings import Limits, Settings

STEINER = "/v1/trees/steiner"
REQUEST = {"topology": {"links": [{"source": "Köln", "target": "<b>", "cost": 2}]}, "terminals": ["Köln", "<b>"]}
TEXT = json.dumps(REQUEST, ensure_ascii=False).encode()

pytestmark = pytest.mark.anyio


def problem(response, status):
    assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json")
    assert response.json()["status"] == status
    return response.json()


@pytest.mark.parametrize("content_type", [None, "application/json", "application/x-www-form-urlencoded", "text/plain"])
async def test_any_content_type_will_do(caller, content_type):
    response = await caller.post(STEINER, content=TEXT, headers={"Content-Type": content_type} if content_type else {})
    assert response.json()["tree"]["nodes"] == ["<b>", "Köln"]


@pytest.mark.parametrize("kind", KINDS)
async def test_the_schemas_examples_are_true(caller, kind):
    route = describe_route(kind)
    examples = route["openapi_extra"]["requestBody"]["content"]["application/json"]["examples"]
    shown = route["responses"][200]["content"]["application/json"]["example"]
    inline = await caller.post(f"/v1/trees/{kind}", json=examples["inline"]["value"])
    assert {**inline.json(), "seconds": 0} == {**shown, "seconds": 0}
    for example in examples.values():
        if not prepare(kind, example["value"]).is_job:
            answer = await caller.post(f"/v1/trees/{kind}", json=example["value"])
            assert KINDS[kind].answer(**answer.json()).status in ("optimal", "feasible")


async def test_while_kernels_compile_a_call_waits_only_for_its_own(api, caller):
    api.state.kernels_ready.clear()
    try:
        problem(await caller.post(STEINER, json={}), 422)
        assert (await asyncio.wait_for(caller.post(STEINER, content=TEXT), 120)).json()["tree"]["cost"] == 2
    finally:
        api.state.kernels_ready.set()


async def test_broken_json_has_its_line_and_column(caller):
    (error,) = problem(await caller.post(STEINER, content=b'{"topology":\n  oops}'), 422)["errors"]
    assert (error["line"], error["column"]) == (2, 3)


@pytest.mark.parametrize("value", [b"NaN", b"-Infinity", b"-1", b"true", b"1e300", b"9" * 30])
async def test_a_bad_cost_has_its_field(caller, value):
    (error,) = problem(await caller.post(STEINER, content=TEXT.replace(b": 2", b": " + value)), 422)["errors"]
    assert error["pointer"] == "/topology/links/0/cost"


@pytest.mark.parametrize(
    "text",
    [
        b"",
        b"[]",
        b"null",
        b"\xff\xfe{\x00",
        b'{"\\ud800": NaN}',
        b'{"topology": "\\udfff", "terminals": [1]}',
        b'{"topology": "sndlib/polska", "terminals": [%s]}' % (b"9" * 25),
        b'{"topology": {"links": %s}, "terminals": [1]}' % (b"[" * 900 + b"]" * 900),
        b'{"topology": "sndlib/polska", "terminals": %s}' % (b"[" * 900 + b"]" * 900),
        b"[" * 100_000,
    ],
    ids=lambda text: repr(text[:45]),
)
async def test_a_malformed_body_is_a_422(caller, text):
    assert len(problem(await caller.post(STEINER, content=text), 422)["detail"]) < 300


@pytest.mark.parametrize(("name", "hint"), [("max_delay", "JSON body"), ("method", "JSON body"), ("wiat", "'wait'?")])
async def test_a_misplaced_or_mistyped_query_parameter_is_not_ignored(caller, name, hint):
    (error,) = problem(await caller.post(STEINER, content=TEXT, params={"trace": 1, name: 3}), 422)["errors"]
    assert error["parameter"] == name
    assert hint in error["detail"]


async def test_what_does_not_exist_is_a_404(caller):
    assert "'steiner'" in problem(await caller.post("/v1/trees/stiener", content=TEXT), 404)["detail"]
    assert "/docs" in problem(await caller.get("/v2"), 404)["detail"]
    unknown = await caller.post(STEINER, json={**REQUEST, "topology": "sndlib/germany5"})
    assert "'sndlib/germany50'" in problem(unknown, 404)["detail"]


async def test_a_wrong_verb_is_a_405_that_names_the_right_one(caller):
    response = await caller.get(STEINER)
    problem(response, 405)
    assert response.headers["allow"] == "POST"


async def test_too_large_a_body_is_a_413_even_in_chunks(api, caller):
    async def chunks():
        yield TEXT[:50]
        yield TEXT[50:]

    api.state.settings = Settings(limits=Limits(max_body_bytes=len(TEXT) - 1))
    problem(await caller.post(STEINER, content=TEXT), 413)
    problem(await caller.post(STEINER, content=chunks()), 413)
