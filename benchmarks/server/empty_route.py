"""The least that a FastAPI service can do, on the same server: `python -m benchmarks.server.empty_route DESCRIPTOR`."""

import socket
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil
import uvicorn
from fastapi import FastAPI, Response

from app.api.__main__ import server_config
from app.processes import tied_to_this_process
from app.settings import Settings


@contextmanager
def running_empty_route() -> Iterator[tuple[int, psutil.Process]]:
    """Its port, where connections wait until it has started, and its process."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        command = tied_to_this_process([sys.executable, "-m", __name__, str(listener.fileno())])
        with subprocess.Popen(command, pass_fds=[listener.fileno()], cwd=Path(__file__).parents[2]) as process:
            try:
                yield listener.getsockname()[1], psutil.Process(process.pid)
            finally:
                process.terminate()


async def _answer_nothing() -> Response:
    return Response()


if __name__ == "__main__":
    application = FastAPI()
    application.add_api_route("/", _answer_nothing, methods=["POST"])
    uvicorn.Server(server_config(application, Settings())).run([socket.socket(fileno=int(sys.argv[1]))])
