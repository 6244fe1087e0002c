"""Refuses a value that Redis would not take. Redis itself gives no reason: it drops the connection."""

from redis import Redis
from redis.asyncio import Redis as AsyncRedis
from redis.exceptions import NoPermissionError, ResponseError

from app.service.errors import RequestError

# Redis's least `proto-max-bulk-len`, and its default one.
_ALWAYS_FITS = 2**20
_USUAL_LIMIT = 512 * 2**20
# GETBIT refuses an offset past that limit. It writes nothing, and unlike CONFIG GET it is open to an ordinary user.
_PROBE_KEY = "steinerd:probe"


class ValueTooLargeError(RequestError):
    def __init__(self, what: str, size: int) -> None:
        detail = (
            f"{what} takes {size:,} bytes when stored, more than Redis accepts in one value. Make it smaller, or "
            "raise Redis's proto-max-bulk-len (512 MiB by default) and client-query-buffer-limit."
        )
        super().__init__(detail, status=413)


def check_size(redis: Redis, what: str, value: bytes) -> None:
    """Raises `ValueTooLargeError`, whose message begins with `what`."""
    if len(value) > _ALWAYS_FITS:
        try:
            redis.getbit(_PROBE_KEY, 8 * len(value) - 1)
        except ResponseError as error:
            _interpret(error, what, len(value))


async def check_size_async(redis: AsyncRedis, what: str, value: bytes) -> None:
    if len(value) > _ALWAYS_FITS:
        try:
            await redis.getbit(_PROBE_KEY, 8 * len(value) - 1)
        except ResponseError as error:
            _interpret(error, what, len(value))


def _interpret(error: ResponseError, what: str, size: int) -> None:
    is_denied = isinstance(error, NoPermissionError)
    if size > _USUAL_LIMIT if is_denied else "out of range" in str(error):
        raise ValueTooLargeError(what, size) from None
    if not is_denied:
        raise error
