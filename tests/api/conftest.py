"""The tree routes in process, with no store."""

import asyncio

import httpx
import pytest
from fastapi import FastAPI

from app.api import errors
from app.api.dispatch import Dispatcher
from app.api.middleware.admission import AdmissionControl
from app.api.routes import trees
from app.pool.processes import Pool
from app.settings import Limits, Settings


@pytest.fixture
def anyio_backend():
    return "asyncio"


@pytest.fixture
def api():
    app = FastAPI()
    app.include_router(trees.router)
    errors.install(app)
    app.add_middleware(AdmissionControl, limits=Limits())
    app.state.settings = Settings()
    app.state.kernels_ready = asyncio.Event()
    app.state.kernels_ready.set()
    app.state.dispatcher = Dispatcher(Pool(app.state.settings), app.state.kernels_ready)
    return app


@pytest.fixture
async def caller(api):
    async with httpx.AsyncClient(transport=httpx.ASGITransport(api), base_url="http://steinerd") as client:
        yield client
