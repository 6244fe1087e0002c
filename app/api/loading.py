"""Loads the solvers while the API already serves. On a first start, that means compiling them."""

import asyncio
import gc
import threading
from collections.abc import Callable
from concurrent.futures import Future

from app.service.solve import Prepared
from app.warmup import load_solver_of, load_solvers

# Each blocks a thread while it waits for a compiler. Any further request waits until everything is loaded.
_early_requests = threading.BoundedSemaphore(32)


async def load_in_background(ready: asyncio.Event) -> None:
    def load() -> None:
        load_solvers()
        # These objects live as long as the process, and a garbage collection over them would delay every request.
        gc.freeze()

    await _in_daemon_thread(load)
    ready.set()


async def wait_for_kernels(prepared: Prepared, ready: asyncio.Event) -> None:
    """Returns once this request's kernels are loaded, which may be long before the rest are."""
    if ready.is_set() or not _early_requests.acquire(blocking=False):
        await ready.wait()
        return
    try:
        await _in_daemon_thread(lambda: load_solver_of(prepared))
    finally:
        _early_requests.release()


async def _in_daemon_thread(work: Callable[[], object]) -> None:
    """Not in an executor's thread, which the interpreter would wait for at exit."""
    done: Future[None] = Future()
    done.set_running_or_notify_cancel()

    def run() -> None:
        try:
            work()
        except Exception as error:
            done.set_exception(error)
        else:
            done.set_result(None)

    threading.Thread(target=run, name="load-solvers", daemon=True).start()
    await asyncio.wrap_future(done)
