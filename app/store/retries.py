"""Bounds the retries of an optimistic transaction."""

import time

from redis import exceptions

_MAX_DROPS = 3
_CONFLICT_SECONDS = 30


class WriteAbandonedError(exceptions.RedisError):
    """A transaction has used up its retries."""


class RetryBudget:
    """redis-py raises `WatchError` for a concurrent write, and also for a lost connection, which may recur for ever."""

    def __init__(self) -> None:
        self._drops = 0
        self._deadline = time.monotonic() + _CONFLICT_SECONDS

    def spend(self, error: exceptions.WatchError) -> None:
        """Raises `WriteAbandonedError` unless the transaction may be tried again."""
        if not isinstance(error.__context__, exceptions.ConnectionError | exceptions.TimeoutError):
            self.spend_on_conflict()
            return
        self._drops += 1
        self._deadline = time.monotonic() + _CONFLICT_SECONDS
        if self._drops >= _MAX_DROPS:
            raise WriteAbandonedError(
                f"It dropped the connection {self._drops} times during one write, which may be too large for its "
                "client-query-buffer-limit or for a proxy in front of it."
            ) from None

    def spend_on_conflict(self) -> None:
        if time.monotonic() > self._deadline:
            raise WriteAbandonedError(f"Other writers kept changing the same record for {_CONFLICT_SECONDS} s.")
