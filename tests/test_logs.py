"""What a log line may and may not hold."""

import json
import logging

import pytest

from app.logs import JsonFormatter, TextFormatter, passwords_in

INJECTION = "a\n2030-01-01 00:00:00 INFO forged\r\x1b[2K\u2028\x85\ud800"


def failure(text):
    return logging.LogRecord("app", logging.ERROR, "", 0, "Saw %s", (text,), (ValueError, ValueError(text), None))


def test_a_json_record_is_one_line_whatever_it_quotes():
    (line,) = JsonFormatter([]).format(failure(INJECTION)).splitlines()
    assert json.loads(line)["message"] == f"Saw {INJECTION}"


def test_quoted_text_cannot_start_a_line_or_steer_a_terminal():
    first, *rest = TextFormatter([]).format(failure(INJECTION)).splitlines()
    assert "ERROR Saw a\\n2030" in first
    assert {line[:6] for line in rest} == {"    | "}
    assert "".join([first, *rest]).isprintable()


@pytest.mark.parametrize("formatter", [JsonFormatter, TextFormatter])
@pytest.mark.parametrize("url", ["redis://me:s3%22cret@localhost/0", "unix:///run/redis?db=1&password=s3%22cret"])
def test_a_redis_password_is_hidden_as_written_and_as_sent(formatter, url):
    text = formatter(passwords_in(url)).format(failure(f'{url} refused s3"cret'))
    assert "cret" not in text
    assert "refused [hidden]" in text
