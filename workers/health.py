"""A container's health check: `python -m workers.health` exits with 0 if a worker on this host has a heartbeat."""

import os
import socket
import sys

from redis.exceptions import RedisError

from app.store.connection import connect
from app.store.jobs import job_queue, live_worker_hosts


def complaint(redis_url: str) -> str | None:
    try:
        with connect(redis_url) as redis:
            hosts = live_worker_hosts(job_queue(redis))
    except RedisError as error:
        return f"Redis is unavailable: {error}"
    return None if socket.gethostname() in hosts else "No worker on this host is taking jobs."


if __name__ == "__main__":
    url = os.environ.get("STEINERD_REDIS_URL")
    sys.exit(complaint(url) if url else "Set STEINERD_REDIS_URL to the Redis that the worker uses.")
