"""`steinerd health`, for a container's health check."""

import json
import socket
import sys

import click

from app.cli.options import option
from app.cli.serving import checked_redis_url, host_option, port_option

_TIMEOUT_SECONDS = 5
_LOOPBACK = {"0.0.0.0": "127.0.0.1", "::": "::1"}


@click.command()
@option(
    "--check",
    type=click.Choice(["api", "worker"]),
    help="What to check. By default a worker if there is a Redis URL, and otherwise the API.",
)
@option("--redis-url", metavar="URL", callback=checked_redis_url, help="The Redis that the worker uses.")
@host_option
@port_option
def health(check: str | None, redis_url: str | None, host: str, port: int) -> None:
    """Exit with 0 if the API, or a worker on this host, is ready."""
    if check == "api" or (check is None and redis_url is None):
        sys.exit(api_complaint(host, port))
    if redis_url is None:
        raise click.UsageError("Give --redis-url, or set STEINERD_REDIS_URL, to the Redis that the worker uses.")
    sys.exit(worker_complaint(redis_url))


def api_complaint(host: str, port: int) -> str | None:
    # Not urllib, which would send the request to $http_proxy.
    from http.client import HTTPConnection, HTTPException

    connection = HTTPConnection(_LOOPBACK.get(host, host), port, timeout=_TIMEOUT_SECONDS)
    try:
        connection.request("GET", "/readyz")
        response = connection.getresponse()
        answer = json.load(response)
        return None if response.status == 200 else f"The API is not ready. {answer['detail']}"
    except (OSError, HTTPException, ValueError, LookupError, TypeError) as error:
        return f"No steinerd answers on {host} port {port} ({error}). Start it, or give its --host and --port."
    finally:
        connection.close()


def worker_complaint(redis_url: str) -> str | None:
    from redis.exceptions import RedisError

    from app.store.connection import connect
    from app.store.jobs import job_queue, live_worker_hosts

    try:
        with connect(redis_url) as redis:
            hosts = live_worker_hosts(job_queue(redis))
    except RedisError as error:
        return f"Redis is unavailable: {error}"
    return None if socket.gethostname() in hosts else "No worker on this host is taking jobs."
