"""The thread that stores a running solver's progress in Redis, so that the solver never waits for the network."""

import logging
import os
import threading
import time
from typing import Self

from redis.exceptions import RedisError

from app.store.runs import JobResult, Run
from app.store.sizes import ValueTooLargeError

logger = logging.getLogger(__name__)

_REPORT_SECONDS = 0.1


class Reporter:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._offered: JobResult | None = None
        self._stored: JobResult | None = None
        self._cancelled = False
        self._backoff = _REPORT_SECONDS
        self._not_before = 0.0
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._report_periodically, name="reporter", daemon=True)

    def cancelled(self) -> bool:
        return self._cancelled

    def offer(self, best: JobResult) -> None:
        """Take the best result so far. Of those that come between two reports, only the last is stored."""
        self._offered = best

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
            self._report(self._offered if time.monotonic() >= self._not_before else self._stored)

    def _report(self, best: JobResult | None) -> None:
        is_new = best is not self._stored
        try:
            state = self._run.report(best if is_new else None)
        except (RedisError, ValueTooLargeError) as error:
            logger.debug("Progress was not stored: %s", error)
            if is_new:
                # The result itself may be the cause. Reports without it go on, and bring any cancellation.
                self._backoff *= 2
                self._not_before = time.monotonic() + self._backoff
            return
        if is_new:
            self._stored, self._backoff = best, _REPORT_SECONDS
        self._cancelled = state == "cancelling"
        if state == "lost":
            # The job was ended for us, or given to another worker. Leaving with 0 makes RQ record nothing either.
            os._exit(0)
