"""Compiles the kernels that the cache lacks, on all cores and in the order of need.

numba compiles one function at a time in a process, so child processes each take a module whose imports are done. Until
then the module is claimed, and any process that imports it waits instead of compiling it too. If a child or this
process dies, the claims end and importers compile for themselves.

Run as a module, this is such a child: it reads names of modules, and echoes each once it is in the cache.
"""

import fcntl
import functools
import gc
import logging
import os
import pkgutil
import subprocess
import sys
import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import IO

from llvmlite.binding import get_host_cpu_name

from app.processes import available_cores, python_module, tied_to_this_process
from app.solvers import kernels
from app.solvers.kernels.cache import CLAIM_FILE, claimed_modules, imports_of, module_folder, source_of

logger = logging.getLogger(__name__)

_JIT = "app.solvers.kernels.jit"
# Each takes about 300 MB, and the chains of imports leave work for no more.
_MAX_PROCESSES = 6
_REPORT_SECONDS = 5


def kernel_modules(solvers: Iterable[str], and_the_rest: bool = False) -> list[str]:
    """The modules with kernels that each of `solvers` imports in turn, every one after those that it imports."""
    rest = [each.name for each in pkgutil.walk_packages(kernels.__path__, f"{kernels.__name__}.")]
    rest.sort(key=lambda name: -len(source_of(name)))  # the longest first, so that the processes end together
    needed = dict.fromkeys(name for root in (*solvers, *(rest if and_the_rest else ())) for name in _closure(root))
    return [name for name in needed if _JIT in imports_of(name)]


@functools.cache
def _closure(module: str) -> tuple[str, ...]:
    """All that it imports, directly or not, and then itself."""
    return (*dict.fromkeys(name for imported in imports_of(module) for name in _closure(imported)), module)


def _completion_marker(module: str) -> Path:
    """numba keeps a kernel for each version of Python and model of CPU."""
    cpu = os.environ.get("NUMBA_CPU_NAME") or get_host_cpu_name()
    return module_folder(module) / f"complete-{sys.implementation.cache_tag}-{cpu}"


def _claim(module: str) -> IO[str] | None:
    """None if it is compiled or claimed already, or the cache is read-only."""
    with suppress(OSError):
        if not _completion_marker(module).exists():
            module_folder(module).mkdir(parents=True, exist_ok=True)
            claim = (module_folder(module) / CLAIM_FILE).open("a")
            try:
                fcntl.flock(claim, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError:
                claim.close()
            else:
                return claim
    return None


class Compilation:
    """Claims those of `modules` that the cache lacks, and compiles them in the background of a `with` block."""

    def __init__(self, modules: list[str]) -> None:
        self._claims = {module: claim for module in modules if (claim := _claim(module))}
        self._waiting = list(self._claims)
        self._changed = threading.Condition()
        self._total = self._size_left()
        self._reported = time.monotonic()
        count = min(available_cores(), _MAX_PROCESSES, len(self._claims))
        self._threads = [threading.Thread(target=self._drive_child, name="compile", daemon=True) for _ in range(count)]

    def __enter__(self) -> None:
        if self._threads:
            logger.info("Compiling the solvers in %d processes. Later starts reuse the result", len(self._threads))
        for thread in self._threads:
            thread.start()

    def __exit__(self, *_: object) -> None:
        for thread in self._threads:
            thread.join()

    def _drive_child(self) -> None:
        command, pipe = tied_to_this_process(python_module(__name__)), subprocess.PIPE
        try:
            # In a session of its own, so that Ctrl-C reaches only the parent. An error recurs there, and is shown.
            with (
                suppress(OSError),
                subprocess.Popen(
                    command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, text=True, start_new_session=True
                ) as child,
            ):
                assert child.stdin and child.stdout  # noqa: PT018
                while module := self._next_module():
                    print(module, file=child.stdin, flush=True)
                    if child.stdout.readline().strip() != module:
                        break
                    _completion_marker(module).touch()
                    self._finish(module)
                else:
                    return
            self._abandon()
        except BaseException:
            self._abandon()
            raise

    def _next_module(self) -> str | None:
        """The first whose imports are done, once there is one. None when all are taken."""
        with self._changed:
            while self._waiting:
                for module in self._waiting:
                    if self._claims.keys().isdisjoint(_closure(module)[:-1]):
                        self._waiting.remove(module)
                        return module
                self._changed.wait()
            return None

    def _finish(self, module: str) -> None:
        with self._changed:
            if claim := self._claims.pop(module, None):
                claim.close()
            self._changed.notify_all()
            if self._claims and time.monotonic() - self._reported >= _REPORT_SECONDS:
                self._reported = time.monotonic()
                logger.info("Compiling the solvers: %d%%", 100 - 100 * self._size_left() / self._total)

    def _abandon(self) -> None:
        with self._changed:
            self._waiting.clear()
            while self._claims:
                self._claims.popitem()[1].close()
            self._changed.notify_all()

    def _size_left(self) -> int:
        """The time to compile a module is roughly in proportion to its length."""
        return sum(len(source_of(module)) for module in self._claims)


def _compile_on_request() -> None:
    gc.disable()  # collections would take a fifth of the time
    for module in map(str.strip, sys.stdin):
        claimed_modules.add(module)
        import_module(module)
        print(module, flush=True)
        gc.collect()
        gc.freeze()
    os._exit(0)  # unloading LLVM is slow


if __name__ == "__main__":
    _compile_on_request()
