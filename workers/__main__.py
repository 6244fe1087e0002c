"""A worker process, as `steinerd worker` and `steinerd serve` start it."""

import gc
import importlib
import logging
import os
import signal
import time

from redis.exceptions import RedisError

from app.settings import Settings
from app.store.connection import connect, connect_with_retries
from app.store.permissions import NotPermittedError, PermissionCheck
from app.warmup import load_solvers
from workers.worker import SolverWorker

logger = logging.getLogger("workers")


def main() -> None:
    _exit_at_once_on_signals()
    settings = Settings.from_parent()
    settings.configure_logging()
    assert settings.redis_url is not None
    logger.info("Worker %d is loading the solvers", os.getpid())
    _preload()
    # RQ gives up when Redis refuses a command, as it does while its memory or disk is full.
    while not _work_until_stopped(settings.redis_url, settings.job_memory):
        _exit_at_once_on_signals()
        time.sleep(1)


def _exit_at_once_on_signals() -> None:
    """For when RQ does not handle them: nothing needs cleanup, and a compilation cannot be interrupted cleanly."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: os._exit(0))


def _work_until_stopped(redis_url: str, job_memory: int) -> bool:
    """False if it was an error that ended the work."""
    _wait_for_redis(redis_url)
    with connect_with_retries(redis_url) as redis:
        worker = SolverWorker(redis, job_memory)
        try:
            worker.work(logging_level="ERROR")
        except RedisError as error:
            logger.warning("Redis refuses worker %d, which will try again: %s", os.getpid(), error)
        return worker.stop_requested


def _preload() -> None:
    """Load before forking what every work horse would otherwise load again."""
    importlib.import_module("workers.job")
    load_solvers()
    # A garbage collection in a work horse would otherwise touch, and so copy, every page of this process.
    gc.freeze()


def _wait_for_redis(url: str) -> None:
    last_error = ""
    with connect(url) as redis:
        while True:
            try:
                PermissionCheck(redis).require()
                redis.ping()
                return
            except RedisError as error:
                if str(error) != last_error:
                    last_error = str(error)
                    is_up = isinstance(error, NotPermittedError)
                    hint = "" if is_up else " Check --redis-url, and that Redis is running."
                    logger.warning("Waiting for Redis: %s%s", error, hint)
                time.sleep(0.5)


if __name__ == "__main__":
    main()
