"""The API process, as `steinerd serve` starts it: `python -m app.api LISTENING_DESCRIPTOR...`."""

import asyncio
import logging
import os
import socket
import sys
from functools import partial
from typing import cast

import uvicorn
from fastapi import FastAPI

from app.api.application import create_app
from app.api.middleware.observability import Observability
from app.api.protocol import HttpProtocol
from app.settings import Settings

logger = logging.getLogger("app.api")

_REMINDER_SECONDS = 15
_GRACE_SECONDS = 20


def server_config(app: FastAPI, settings: Settings) -> uvicorn.Config:
    protocol = partial(HttpProtocol, read_timeout=settings.limits.read_timeout)
    return uvicorn.Config(
        Observability(app),
        http=cast(type[asyncio.Protocol], protocol),
        ws="none",
        log_config=None,
        log_level="warning",
        access_log=False,
        lifespan="on",
        timeout_graceful_shutdown=_GRACE_SECONDS,
    )


class _Server(uvicorn.Server):
    def __init__(self, app: FastAPI, settings: Settings) -> None:
        super().__init__(server_config(app, settings))
        self._state = app.state
        self._url = f"http://{f'[{settings.host}]' if ':' in settings.host else settings.host}:{settings.port}"

    async def main_loop(self) -> None:
        announcer = asyncio.create_task(self._announce())
        await super().main_loop()
        announcer.cancel()
        if not self._state.kernels_ready.is_set():
            # Calls in flight are only waiting for a compilation, which could take minutes more.
            os._exit(1 if self._state.solver_loading.done() else 0)
        self._state.jobs.notifier.close()

    async def _announce(self) -> None:
        logger.info("Listening on %s", self._url)
        logger.info("Loading the solvers. The first start compiles them, which takes about a minute")
        loading = self._state.solver_loading
        while not (await asyncio.wait([loading], timeout=_REMINDER_SECONDS))[0]:
            logger.info("Still compiling the solvers; later starts take a few seconds")
        if error := loading.exception():
            logger.error("The solvers cannot be loaded", exc_info=error)
            self.should_exit = True
        else:
            logger.info("Ready: the API is described at %s/docs", self._url)


def main() -> None:
    settings = Settings.from_parent()
    settings.configure_logging()
    _Server(create_app(settings), settings).run([socket.socket(fileno=int(each)) for each in sys.argv[1:]])


if __name__ == "__main__":
    main()
