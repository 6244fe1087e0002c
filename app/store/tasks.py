"""Stopping background tasks that talk to Redis."""

import asyncio
from typing import Any

_RECANCEL_SECONDS = 0.1


async def cancel_and_wait(*tasks: "asyncio.Task[Any]") -> None:
    """Cancels until they end. On Python 3.11, `asyncio.wait_for` in redis-py can swallow a cancellation."""
    while pending := [task for task in tasks if not task.done()]:
        for task in pending:
            task.cancel()
        await asyncio.wait(pending, timeout=_RECANCEL_SECONDS)
