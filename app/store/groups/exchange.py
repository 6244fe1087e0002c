"""Several commands in one round trip, also under WATCH, where redis-py would send each by itself."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from redis import Redis
from redis.exceptions import ResponseError, WatchError

Command = tuple[str | bytes | int, ...]


class Exchange:
    def __init__(self, connection: Any) -> None:
        self._connection = connection
        self.is_watching = False

    @property
    def is_connected(self) -> bool:
        return bool(self._connection.is_connected)

    def send(self, *commands: Command) -> list[Any]:
        """The replies as Redis gives them. The first error is raised once all are read."""
        connection, replies, errors = self._connection, [], []
        connection.send_packed_command([_packed(commands)])
        for command in commands:
            self.is_watching = command[0] == "WATCH" or (self.is_watching and command[0] not in ("EXEC", "UNWATCH"))
            try:
                replies.append(connection.read_response())
            except ResponseError as error:
                errors.append(error)
        if errors:
            raise errors[0]
        return replies

    def transact(self, *commands: Command, then: tuple[Command, ...] = ()) -> tuple[list[Any], list[Any]]:
        """The replies of the transaction, and of what follows it. Raises `WatchError` if a watched key has changed."""
        results, *following = self.send(("MULTI",), *commands, ("EXEC",), *then)[len(commands) + 1 :]
        if results is None:
            raise WatchError
        for result in results:
            if isinstance(result, ResponseError):
                raise result
        return results, following


def _packed(commands: tuple[Command, ...]) -> bytes:
    """In one piece. redis-py takes four times as long over it, and then a system call for every few kilobytes."""
    parts = []
    for command in commands:
        parts.append(b"*%d\r\n" % len(command))
        for word in command:
            text = word if isinstance(word, bytes) else str(word).encode()
            parts.append(b"$%d\r\n%b\r\n" % (len(text), text))
    return b"".join(parts)


def as_mapping(reply: Any) -> dict[bytes, bytes]:
    """The reply to HGETALL, in either version of the protocol."""
    return reply if isinstance(reply, dict) else dict(zip(reply[::2], reply[1::2], strict=True))


@contextmanager
def exchange_with(redis: Redis) -> Iterator[Exchange]:
    connection = redis.connection_pool.get_connection()
    exchange = Exchange(connection)
    try:
        yield exchange
    finally:
        try:
            if exchange.is_watching and exchange.is_connected:
                exchange.send(("UNWATCH",))
        finally:
            redis.connection_pool.release(connection)
