"""The thread that stores a running solver's progress in Redis, so that the solver never waits for the network."""

import logging
import os
import threading
import time
from typing import Self

from redis.exceptions import RedisError

from app.store.runs import JobResult, Run

logger = logging.getLogger(__name__)

_REPORT_SECONDS = 0.1


class Reporter:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._offered: JobResult | None = None
        self._stored: JobResult | None = None
        self._cancelled = False
        self._min_interval = 0.0
        self._stored_at = 0.0
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._report_periodically, name="reporter", daemon=True)

    def cancelled(self) -> bool:
        return self._cancelled

    def offer(self, best: JobResult, min_interval: float = 0.0) -> None:
        """Take the best result so far. Of those that come between two reports, only the last is stored.

        It waits until `min_interval` seconds after the one stored before it, unless the job is being cancelled.
        """
        self._offered, self._min_interval = best, min_interval

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        self._done.set()
        self._thread.join()
        # A solver that returns brings its final result; one that raises leaves only what it last offered.
        if error_type is not None:
            self._report(self._offered)

    def _report_periodically(self) -> None:
        while not self._done.wait(_REPORT_SECONDS):
            is_due = self._cancelled or time.monotonic() >= self._stored_at + self._min_interval
            self._report(self._offered if is_due else self._stored)

    def _report(self, best: JobResult | None) -> None:
        try:
            state = self._run.report(None if best is self._stored else best)
        except RedisError as error:
            logger.debug("Progress was not stored, and will be offered again: %s", error)
            return
        if best is not self._stored:
            self._stored, self._stored_at = best, time.monotonic()
        self._cancelled = state == "cancelling"
        if state == "lost":
            # The job was ended for us, or given to another worker. Leaving with 0 makes RQ record nothing either.
            os._exit(0)
