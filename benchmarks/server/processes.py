"""Starts a `steinerd serve` for a benchmark, and measures the CPU time of the processes that it has started."""

import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil

from app.processes import tied_to_this_process
from benchmarks.run import SkippedError


@contextmanager
def running_service(awaited_log: str, *options: str, checkout: Path | None = None) -> Iterator[httpx.Client]:
    """A client, once the service's log matches that pattern. `checkout` has another release, in its `.venv`."""
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("w") as log:
        steinerd = str(checkout / ".venv/bin/steinerd" if checkout else Path(sys.executable).with_name("steinerd"))
        if not Path(steinerd).exists():
            raise SkippedError(f"There is no {steinerd}. Install that checkout into its .venv.")
        command = [steinerd, "serve", "--host", "127.0.0.1", "--port", "0", "--data-dir", folder, *options]
        with subprocess.Popen(tied_to_this_process([*command, "--log-level", "info"]), stderr=log) as process:
            try:
                while not re.search(awaited_log, text := Path(log.name).read_text()):
                    if process.poll() is not None:
                        raise SkippedError(f"The service did not start:\n{text}")
                    time.sleep(0.1)
                url = re.findall(r"Listening on (http://\S+:\d+)", text)[0]
                with httpx.Client(base_url=url, timeout=None, trust_env=False) as client:
                    yield client
            finally:
                process.terminate()


def started_processes(module: str) -> list[psutil.Process]:
    """The descendants of this process that run `python -m module`, without their own forks."""
    found = []
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            if module in process.cmdline():
                found.append(process)
    return [process for process in found if process.parent() not in found]


def cpu_seconds(*processes: psutil.Process) -> float:
    """So far, with that of their children that have ended."""
    times = [process.cpu_times() for process in processes]
    return float(sum(each.user + each.system + each.children_user + each.children_system for each in times))
