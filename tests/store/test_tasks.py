import asyncio
from contextlib import suppress

from app.store.tasks import cancel_and_wait
from tests.harness import TIMEOUT


def test_a_task_that_swallows_a_cancellation_still_ends():
    async def swallow_one():
        with suppress(asyncio.CancelledError):
            await asyncio.sleep(TIMEOUT)
        await asyncio.sleep(TIMEOUT)

    async def stop():
        task = asyncio.create_task(swallow_one())
        await asyncio.sleep(0)
        await cancel_and_wait(task)
        return task.cancelled()

    assert asyncio.run(stop())
