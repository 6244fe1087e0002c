"""Runs a solve in a thread, while the main one shows progress and handles Ctrl-C."""

import signal
import time
from concurrent.futures import ThreadPoolExecutor, wait

from app.cli.terminal import StatusLine
from app.model.result import Result
from app.service.solve import Prepared, compute_result
from app.warmup import load_solver_of
from app.writers.facts import figure

_TICK_SECONDS = 0.25
_USUAL_LOADING_SECONDS = 4  # from the cache
_COMPILING = "Loading the solver. A first run compiles it, which takes about a minute."


class _Search:
    def __init__(self) -> None:
        self.is_cancelled = False
        self.best: Result | None = None

    def cancel(self, *_: object) -> None:
        """Never raises: an exception that surfaces inside compiled code can crash it. A second Ctrl-C kills."""
        self.is_cancelled = True
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    def record(self, best: Result) -> None:
        self.best = best

    def describe(self) -> str:
        if self.is_cancelled:
            return "stopping; Ctrl-C again quits at once"
        if self.best is None:
            return "searching"
        best = self.best
        parts = [] if best.objective is None else [f"best {figure(best.objective)}"]
        if best.lower_bound is not None and best.gap is not None:
            parts += [f"lower bound {figure(best.lower_bound)}", f"gap {best.gap:.2%}"]
        if points := (progress := best.progress()).get("points"):
            parts.append(f"{progress['proven_points']} of {points} trees proven")
        return ", ".join(parts)


def solve_with_progress(prepared: Prepared) -> Result:
    with ThreadPoolExecutor(1, "solve") as thread, StatusLine() as status:
        loading = thread.submit(load_solver_of, prepared)
        if wait([loading], _USUAL_LOADING_SECONDS).not_done:
            status.show(_COMPILING, state=_COMPILING)
        loading.result()

        search, started = _Search(), time.monotonic()
        signal.signal(signal.SIGINT, search.cancel)
        on_progress = search.record if prepared.is_job else None
        solving = thread.submit(compute_result, prepared, lambda: search.is_cancelled, on_progress)
        while wait([solving], _TICK_SECONDS).not_done:
            state, seconds = search.describe(), time.monotonic() - started
            if prepared.is_job or seconds > 1:
                status.show(f"{seconds:5.1f} s  {state}", state=state)
        return solving.result()
