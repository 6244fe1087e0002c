"""The FastAPI application. Building it touches neither Redis nor the solvers; running it does."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from app.api import errors
from app.api.dispatch import Dispatcher
from app.api.groups.coordinator import open_coordinator
from app.api.loading import load_in_background
from app.api.middleware import access
from app.api.middleware.admission import AdmissionControl
from app.api.middleware.head import HeadAsGet
from app.api.middleware.root_path import RootPath
from app.api.openapi import common as schema
from app.api.routes import batches, groups, jobs, layout, methods, monitoring, page, placements, topologies, trees
from app.pool.processes import Pool, open_pool
from app.settings import Settings
from app.store.client import open_job_client
from app.store.topologies import open_topology_store

_DESCRIPTION = """\
Least-cost multicast trees under delay bounds, for SDN controllers.

Heuristics respond synchronously. Exact methods run as jobs, which can be awaited, watched and cancelled.
Delay is in ms. Errors are `application/problem+json`.
"""


def create_app(settings: Settings) -> FastAPI:
    app: FastAPI = FastAPIOffline(
        title="steinerd", version=version("steinerd"), description=_DESCRIPTION, redoc_url=None, lifespan=_lifespan
    )
    app.state.settings = settings
    app.state.kernels_ready = asyncio.Event()
    app.state.dispatcher = Dispatcher(Pool(settings), app.state.kernels_ready)  # the lifespan brings a pool that runs
    errors.install(app)
    jobs.install(app)
    app.add_middleware(AdmissionControl, limits=settings.limits)
    access.install(app, settings)
    app.add_middleware(HeadAsGet)
    if settings.root_path:
        app.add_middleware(RootPath, prefix=settings.root_path)
    schema.install(app)
    # A topology's own routes match any path below it, so those of its groups come first.
    for resource in (trees, batches, placements, groups, topologies, layout, methods, jobs, monitoring, page):
        app.include_router(resource.router)
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    redis_url = app.state.settings.redis_url
    if redis_url is None:
        raise ValueError("The API needs Settings.redis_url. `steinerd serve` fills it in with its embedded Valkey's.")
    app.state.solver_loading = asyncio.create_task(load_in_background(app.state.kernels_ready))
    async with (
        open_job_client(redis_url) as app.state.jobs,
        open_topology_store(redis_url) as app.state.topologies,
        open_pool(app.state.settings, app.state.kernels_ready) as app.state.pool,
        open_coordinator(app.state) as app.state.groups,
    ):
        app.state.dispatcher = Dispatcher(app.state.pool, app.state.kernels_ready)
        yield
    app.state.solver_loading.cancel()
