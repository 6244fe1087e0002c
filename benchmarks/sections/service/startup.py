"""The first start, with an empty kernel cache, and a later one.

Each is timed from the launch of `steinerd serve`, with its defaults. The README's first request is sent as soon as the
port accepts it.
"""

import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import httpx

from app.processes import tied_to_this_process
from benchmarks.cases import Json
from benchmarks.run import Run, SkippedError
from benchmarks.tables import figure, table, verdict

_FIRST_REQUEST = {
    "topology": "sndlib/germany50",
    "terminals": ["Hamburg", "Kaiserslautern", "Nuernberg", "Osnabrueck"],
    "max_delay": 2.9,
}


def measure(run: Run) -> list[Json]:
    if run.quick:
        raise SkippedError("A first start cannot be shortened. Run it without --quick.")
    commands = {"this checkout": Path(sys.executable).with_name("steinerd")}
    if run.baseline is not None:
        commands["baseline"] = run.baseline.resolve() / ".venv/bin/steinerd"
    rows = []
    for name, command in commands.items():
        with tempfile.TemporaryDirectory() as folder:
            rows += [{"service": name, "start": start, **_start(command, Path(folder))} for start in ("first", "later")]
    return rows


def _start(steinerd: Path, folder: Path) -> Json:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [str(steinerd), "serve", "--host", "127.0.0.1", "--port", str(port), "--data-dir", str(folder / "data")]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    with httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=None, trust_env=False) as client:
        started = time.monotonic()
        with subprocess.Popen(tied_to_this_process(command), env=environment, stderr=subprocess.DEVNULL) as process:

            def seconds_until_200(call: Callable[[], httpx.Response]) -> float:
                while process.poll() is None:
                    with suppress(httpx.ConnectError):
                        if call().status_code == 200:
                            return time.monotonic() - started
                    time.sleep(0.1)
                raise SkippedError(f"{steinerd} did not start.")

            try:
                answer = seconds_until_200(lambda: client.post("/v1/trees/bounded-diameter", json=_FIRST_REQUEST))
                return {"answer": answer, "ready": seconds_until_200(lambda: client.get("/readyz"))}
            finally:
                process.terminate()


def render(rows: list[Json]) -> str:
    header = ("service", "start", "seconds to the first answer", "seconds until `/readyz` is 200")
    times = table(header, [(row["service"], row["start"], figure(row["answer"]), figure(row["ready"])) for row in rows])
    first = {row["service"]: row for row in rows if row["start"] == "first"}
    if "baseline" not in first:
        return times
    answer, ready = (first["this checkout"][key] / first["baseline"][key] for key in ("answer", "ready"))
    return (
        f"{times}\n\nTime to the first answer, over the baseline's: {figure(answer)}, "
        f"{verdict('at most 0.5', answer <= 0.5)}. Until ready: {figure(ready)}, {verdict('at most 1', ready <= 1)}."
    )
