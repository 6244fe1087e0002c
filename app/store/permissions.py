"""What steinerd needs Redis to permit, and a check of it that writes nothing."""

import time
from typing import Any

from redis import Redis
from redis.exceptions import NoPermissionError, ReadOnlyError, RedisError, ResponseError

PREFIXES = ("steinerd:", "rq:")  # of all keys and channels

# One well-formed call of each command that we or RQ send, in which NAME stands for a key or a channel.
# To use another command, add it here. tests/store/test_permissions.py runs the service with only these.
COMMANDS = (
    *("PING", "INFO server"),
    *("DEL NAME", "UNLINK NAME", "EXISTS NAME", "EXPIRE NAME 1", "PERSIST NAME"),
    *("GET NAME", "SET NAME 1", "INCRBY NAME 1"),
    *("HGET NAME f", "HMGET NAME f", "HGETALL NAME", "HLEN NAME", "HSET NAME f 1", "HDEL NAME f"),
    *("HINCRBY NAME f 1", "HINCRBYFLOAT NAME f 1"),
    *("LLEN NAME", "LRANGE NAME 0 0", "LPUSH NAME 1", "RPUSH NAME 1", "LREM NAME 1 1"),
    "BLMOVE NAME NAME LEFT RIGHT 1",
    *("SADD NAME 1", "SREM NAME 1", "SCARD NAME", "SMEMBERS NAME"),
    *("ZADD NAME 1 1", "ZREM NAME 1", "ZSCORE NAME 1", "ZRANGE NAME 0 0"),
    *("ZRANGEBYSCORE NAME 0 0", "ZREVRANGEBYSCORE NAME 0 0", "ZREMRANGEBYSCORE NAME 0 0"),
    *("XADD NAME * f 1", "XRANGE NAME - +"),
    *("PUBLISH NAME 1", "SUBSCRIBE NAME"),
)
# These cannot be queued, so they are run, in this order.
TRANSACTION_COMMANDS = ("WATCH NAME", "UNWATCH", "MULTI", "EXEC")

_TRUSTED_SECONDS = 2


class NotPermittedError(RedisError):
    """Redis responds, but refuses something that steinerd needs."""


class PermissionCheck:
    def __init__(self, redis: Redis) -> None:
        self._redis = redis
        self._trusted_until = 0.0

    def require(self) -> None:
        """Raises `NotPermittedError`, which says what is missing. A pass is trusted for a moment."""
        if time.monotonic() < self._trusted_until:
            return
        connection = self._redis.connection_pool.get_connection()
        try:
            refusals = _refusals(connection)
        finally:
            connection.disconnect()  # which discards the open transaction
            self._redis.connection_pool.release(connection)
        _raise_if_lacking(refusals)
        self._trusted_until = time.monotonic() + _TRUSTED_SECONDS


def _refusals(connection: Any) -> list[tuple[str, str, ResponseError]]:
    """Each refused command, with the prefix that it was tried on and the error."""
    refusals = []

    def send(*commands: str) -> None:
        calls = [(command, prefix) for command in commands for prefix in PREFIXES[: None if "NAME" in command else 1]]
        words = [command.replace("NAME", f"{prefix}probe").split() for command, prefix in calls]
        connection.send_packed_command(connection.pack_commands(words))
        for command, prefix in calls:
            try:
                connection.read_response()
            except ResponseError as error:
                refusals.append((command.split()[0], prefix, error))

    send(*TRANSACTION_COMMANDS)
    # Redis checks a command when it queues it. Outside a transaction, these would really run.
    if not any(name in ("MULTI", "EXEC") for name, _, _ in refusals):
        send("MULTI")
        if not any(name == "MULTI" for name, _, _ in refusals):
            send(*COMMANDS)
    return refusals


def _raise_if_lacking(refusals: list[tuple[str, str, ResponseError]]) -> None:
    """Other refusals, such as those of a full Redis, pass by themselves."""
    rules, unknown = set(), set()
    for name, prefix, error in refusals:
        text = str(error).lower()
        if isinstance(error, ReadOnlyError):
            raise NotPermittedError("It is a read-only replica. Give --redis-url the primary's address.")
        if isinstance(error, NoPermissionError) or "noperm" in text:
            rules.add(f"+{name.lower()}" if "to run" in text else f"&{prefix}*" if "channel" in text else f"~{prefix}*")
        elif "unknown command" in text:
            unknown.add(name)
    if unknown:
        raise NotPermittedError(
            f"It does not know {', '.join(sorted(unknown))}. Use Redis 6.2 or later, with no command renamed."
        )
    if rules:
        missing = " ".join(sorted(rules))
        raise NotPermittedError(f"Its ACL denies what steinerd needs. Add to its user: {missing} (with ACL SETUSER).")
