"""A thread that monitors the work horse from the worker, where neither native code nor a hung Redis can block it."""

import logging
import mmap
import os
import signal
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Self

logger = logging.getLogger(__name__)

_POLL_SECONDS = 0.05
_TIMEOUT_MESSAGE = (
    'The solver ran far past its time_limit and was stopped. Give it more time, or use the method "auto".'
)


class JobLimits(NamedTuple):
    lease_seconds: float  # how long the horse may run after each renewal
    seconds: float | None
    megabytes: int | None


class Watchdog:
    """Kills a work horse that exceeds its limits, and suspends one whose lease on its job has expired.

    A worker cannot tell a restart of Redis from a network partition, in which another worker takes over the job.
    Suspending is safe in both cases.
    """

    def __init__(self, horse_pid: int, limits: JobLimits, leased_at: float) -> None:
        self.kill_reason: str | None = None  # why it killed the horse, for the job's `error`
        self._pid = horse_pid
        self._limits = limits
        self._leased_at = leased_at
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._watch, name="watchdog", daemon=True)

    @property
    def holds_lease(self) -> bool:
        return time.monotonic() < self._leased_at + self._limits.lease_seconds

    def renew(self, requested_at: float) -> None:
        """`requested_at` is from before the call to Redis, whose reply may have taken any time."""
        self._leased_at = requested_at

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()

    def _watch(self) -> None:
        is_suspended, run_seconds = False, 0.0
        # Ask whether the horse is still our child: once it has been reaped, its id may be anyone's.
        while not self._done.wait(_POLL_SECONDS) and _is_unreaped_child(self._pid):
            if is_suspended == self.holds_lease:
                is_suspended = not is_suspended
                self._signal(signal.SIGSTOP if is_suspended else signal.SIGCONT)
                logger.warning("The job is paused until Redis answers" if is_suspended else "The job goes on")
            if not is_suspended:
                run_seconds += _POLL_SECONDS
            if kill_reason := self._exceeded_limit(run_seconds):
                self.kill_reason = kill_reason
                self._signal(signal.SIGKILL)
                return

    def _exceeded_limit(self, run_seconds: float) -> str | None:
        _, seconds, megabytes = self._limits
        if megabytes is not None and _resident_bytes(self._pid) > megabytes << 20:
            return (
                f"The job needed more than its {megabytes} MB of memory, and was stopped. "
                'Raise the workers\' --job-memory, or use the method "auto".'
            )
        return _TIMEOUT_MESSAGE if seconds is not None and run_seconds > seconds else None

    def _signal(self, number: signal.Signals) -> None:
        with suppress(ProcessLookupError):
            os.kill(self._pid, number)


def _is_unreaped_child(pid: int) -> bool:
    try:
        if hasattr(os, "waitid"):  # macOS has it from Python 3.13
            os.waitid(os.P_PID, pid, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    except ChildProcessError:
        return False
    return True


def _resident_bytes(pid: int) -> int:
    """0 where there is no /proc. An rlimit would count address space, and abort native code with no reason given."""
    try:
        return int(Path(f"/proc/{pid}/statm").read_bytes().split()[1]) * mmap.PAGESIZE
    except OSError:
        return 0
