"""Calls functions in a process of their own, which can be killed and whose peak memory is its own."""

import os
import resource
import select
import subprocess
import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any, Self

import orjson

from app.processes import describe_exit, tied_to_this_process
from benchmarks.cases import Json


class Isolated:
    """A process that starts when it is needed, and first runs `warm_up`. Arguments and results are JSON.

    Given another `checkout`, it runs that one's functions of the same names, in its .venv.
    """

    def __init__(
        self, warm_up: Callable[[], None], environment: Mapping[str, str] | None = None, checkout: Path | None = None
    ) -> None:
        self._root = Path(__file__).parents[1] if checkout is None else checkout.resolve()
        self._python = sys.executable if checkout is None else str(self._root / ".venv/bin/python")
        self._warm_up = warm_up
        self._environment = {**os.environ, **(environment or {})}
        self._process: subprocess.Popen[bytes] | None = None

    def call(self, timeout: float | None, function: Callable[..., Json | None], *arguments: Any) -> Json | None:
        """The result, with the process's `peak_mb` so far; or None if it was killed after `timeout` seconds."""
        if self._process is None:
            command = tied_to_this_process([self._python, "-m", __name__])
            root, pipe = self._root, subprocess.PIPE
            self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, cwd=root, env=self._environment)
            self.call(None, self._warm_up)
        process = self._process
        assert process.stdin is not None
        assert process.stdout is not None
        process.stdin.write(orjson.dumps([function.__module__, function.__name__, arguments]) + b"\n")
        process.stdin.flush()
        if not select.select([process.stdout], [], [], timeout)[0]:
            self.close()
            return None
        if not (line := process.stdout.readline()):
            raise RuntimeError(f"The process that ran {function.__name__} {describe_exit(process.wait())}.")
        result: Json = orjson.loads(line)
        return result

    def close(self) -> None:
        if self._process is not None:
            with self._process:
                self._process.kill()
            self._process = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _peak_mb() -> float:
    if sys.platform == "linux":  # where ru_maxrss would start from the parent's
        return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def _answer_calls() -> None:
    results = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not pass for a result
    for line in sys.stdin.buffer:
        module, name, arguments = orjson.loads(line)
        result = getattr(import_module(module), name)(*arguments) or {}
        results.write(orjson.dumps({**result, "peak_mb": _peak_mb()}, option=orjson.OPT_SERIALIZE_NUMPY) + b"\n")
        results.flush()


if __name__ == "__main__":
    _answer_calls()
