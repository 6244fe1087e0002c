"""Log lines, as JSON or as text. Both carry the request id, prevent log injection and redact secrets."""

import json
import logging
import re
import sys
from collections.abc import Iterable
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any
from urllib.parse import parse_qs, unquote, urlsplit

FORMATS = ("auto", "json", "text")

request_id: ContextVar[str] = ContextVar("request_id", default="")

_REDACTED = "[hidden]"


def configure(level: str, log_format: str, secrets: Iterable[str]) -> None:
    """Log to standard error: steinerd at `level`, its libraries from warnings up."""
    as_text = log_format == "text" or (log_format == "auto" and sys.stderr.isatty())
    handler = logging.StreamHandler()
    handler.setFormatter(TextFormatter(secrets) if as_text else JsonFormatter(secrets))
    logging.basicConfig(handlers=[handler])
    logging.captureWarnings(True)
    for package in ("app", "workers"):
        logging.getLogger(package).setLevel(level.upper())


def passwords_in(redis_url: str | None) -> list[str]:
    """As the URL writes them and as Redis gets them."""
    url = urlsplit(redis_url or "")
    written = [url.password or "", *re.findall(r"(?:^|&)password=([^&]*)", url.query)]
    return [*written, unquote(url.password or ""), *parse_qs(url.query).get("password", [])]


class _Formatter(logging.Formatter):
    def __init__(self, secrets: Iterable[str]) -> None:
        super().__init__()
        # The longest first, as one may hold another.
        self._secrets = sorted(filter(None, secrets), key=len, reverse=True)

    def content(self, record: logging.LogRecord) -> dict[str, Any]:
        """A record's own fields come from `extra={"fields": {...}}`."""
        content = {"message": record.getMessage(), **getattr(record, "fields", {})}
        if current := request_id.get():
            content["request_id"] = current
        if record.exc_info:
            content["exception"] = self.formatException(record.exc_info)
        return {name: self._redact(value) if isinstance(value, str) else value for name, value in content.items()}

    def _redact(self, text: str) -> str:
        for secret in self._secrets:
            text = text.replace(secret, _REDACTED)
        return text


class JsonFormatter(_Formatter):
    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
        origin = {"time": time, "level": record.levelname.lower(), "logger": record.name, "pid": record.process}
        return json.dumps(origin | self.content(record), default=str)


class TextFormatter(_Formatter):
    def format(self, record: logging.LogRecord) -> str:
        content = self.content(record)
        tag = f"[{content['request_id']}] " if "request_id" in content else ""
        line = f"{self.formatTime(record, '%Y-%m-%d %H:%M:%S')} {record.levelname} {tag}{content['message'].rstrip()}"
        # An exception's text may be a user's, so none of its lines starts where a record does.
        traceback = [f"    | {part}" for part in content.get("exception", "").splitlines()]
        return "\n".join(map(_printable, [line, *traceback]))


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else ascii(character)[1:-1] for character in text)
