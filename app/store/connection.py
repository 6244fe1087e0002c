"""Connections to Redis: the API's fail fast, and a worker's retry until Redis is reachable."""

from redis import ConnectionPool, Redis
from redis.asyncio import BlockingConnectionPool
from redis.asyncio import Redis as AsyncRedis
from redis.asyncio.retry import Retry as AsyncRetry
from redis.backoff import ConstantBackoff, NoBackoff
from redis.exceptions import RedisError
from redis.retry import Retry

_CONNECT_SECONDS = 2
_REPLY_SECONDS = 5
_FOREVER = -1
_MAX_ASYNC_CONNECTIONS = 64


def check_url(url: str) -> None:
    """Raise a ValueError for a URL that could never work. It does not repeat the URL, which may hold a password."""
    try:
        ConnectionPool.from_url(url).make_connection()
    except (ValueError, TypeError, RedisError):
        raise ValueError(
            "this is not a Redis URL. Write redis://[:PASSWORD@]HOST[:PORT][/DB], rediss://... for TLS, or unix:///PATH"
        ) from None


def cause_of(error: RedisError) -> str:
    """One or two sentences on why Redis failed."""
    # A refused transaction quotes its command, values and all, before the cause.
    cause = f"{str(error).rpartition('caused error: ')[2].rstrip('.')}."
    return f"{cause} Make room on the disk that holds its data." if "MISCONF" in cause else cause


def connect(url: str) -> Redis:
    # The one retry replaces a pooled connection that a restart of Redis has broken.
    return Redis.from_url(
        url, retry=Retry(NoBackoff(), 1), socket_connect_timeout=_CONNECT_SECONDS, socket_timeout=_REPLY_SECONDS
    )


def connect_with_retries(url: str) -> Redis:
    return Redis.from_url(
        url, retry=Retry(ConstantBackoff(0.25), _FOREVER), socket_connect_timeout=_CONNECT_SECONDS, socket_timeout=30
    )


def connect_async(url: str) -> AsyncRedis:
    """Under a burst, calls wait for a free connection."""
    pool = BlockingConnectionPool.from_url(
        url,
        max_connections=_MAX_ASYNC_CONNECTIONS,
        retry=AsyncRetry(NoBackoff(), 1),
        socket_connect_timeout=_CONNECT_SECONDS,
        # Generous, because a thread that decodes a large topology can hold up the event loop.
        socket_timeout=30,
    )
    return AsyncRedis.from_pool(pool)


def connect_pubsub(url: str) -> AsyncRedis:
    return AsyncRedis.from_url(url, retry=AsyncRetry(NoBackoff(), 0), socket_connect_timeout=_CONNECT_SECONDS)
