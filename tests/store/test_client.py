import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from app.store.client import JobClient, JobNotifier, StoreUnavailableError
from tests.harness import TIMEOUT


def test_calls_queued_behind_an_unanswered_one_time_out(monkeypatch):
    began, answered = threading.Event(), threading.Event()

    async def call(jobs):
        first = asyncio.create_task(jobs.queue_stats())
        await asyncio.to_thread(began.wait, TIMEOUT)
        monkeypatch.setattr("app.store.client._QUEUE_TIMEOUT_SECONDS", 0)
        with pytest.raises(StoreUnavailableError, match="the calls before this one"):
            await jobs.queue_stats()
        answered.set()
        assert await first

    def queue_stats():
        began.set()
        return answered.wait(TIMEOUT)

    with ThreadPoolExecutor(1) as threads:
        asyncio.run(call(JobClient(SimpleNamespace(queue_stats=queue_stats), threads, JobNotifier())))
