"""Calls that end early: when the server stops, and when their client has disconnected."""

import asyncio
import json

import httpx

from app.api.application import create_app
from app.settings import Settings
from app.store.client import open_job_client
from app.store.jobs import Submission
from tests.harness import TIMEOUT


def test_a_call_that_the_stopping_server_cancels_is_a_503():
    async def body_that_outlasts_the_grace():
        yield b"{"
        asyncio.current_task().cancel()
        await asyncio.sleep(TIMEOUT)

    async def call():
        async with httpx.AsyncClient(transport=httpx.ASGITransport(create_app(Settings()))) as client:
            return await client.post("http://localhost/v1/trees/steiner", content=body_that_outlasts_the_grace())

    response = asyncio.run(call())
    assert (response.status_code, response.headers["Retry-After"]) == (503, "2")
    assert "stopped" in response.json()["detail"]


def test_a_wait_for_a_job_ends_when_its_client_has_left(valkey):
    app, job_id, sent = create_app(Settings()), "a" * 32, []
    scope = {"type": "http", "method": "GET", "path": f"/v1/jobs/{job_id}", "query_string": b"wait=3600", "headers": []}

    async def receive():
        return {"type": "http.disconnect"}

    async def send(message):
        sent.append(message)

    async def call():
        async with open_job_client(valkey.url) as app.state.jobs:
            await app.state.jobs.submit(Submission(job_id, "steiner", "exact", None, b"{}", 60))
            await asyncio.wait_for(app(scope, receive, send), TIMEOUT)

    asyncio.run(call())
    assert json.loads(sent[-1]["body"])["state"] == "queued"
