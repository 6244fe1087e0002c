"""What real clients do on a connection: offer upgrades, upload before they read, stall, and send too much."""

import json
import shutil
import socket
import subprocess
import time
from http.client import HTTPConnection, HTTPResponse
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import pytest

from tests.harness import TIMEOUT, clean_environment, eventually, serve
from tests.job_requests import ROUTE, TINY, TINY_COST

KEY = {"Authorization": "Bearer secret"}
BODY = json.dumps(TINY | {"method": "auto"}).encode()
SIZED = f"Content-Length: {len(BODY)}"
CHUNKED = "Transfer-Encoding: chunked"
OFFER = "Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\nHTTP2-Settings: AAMAAABkAAQCAAAAAAIAAAAA"
UPLOAD = b" " * 20_000_000


@pytest.fixture(scope="module")
def strict(tmp_path_factory):
    options = ("--workers", 0, "--batch-processes", 0, "--read-timeout", 1, "--max-body-bytes", 30_000_000)
    with serve(tmp_path_factory.mktemp("strict"), *options, STEINERD_API_KEYS="secret") as running:
        yield running
        assert "Traceback" not in running.log


@pytest.fixture(scope="module")
def client(strict):
    with strict.ready_client() as client:
        client.headers.update(KEY)
        yield client


@pytest.fixture
def connection(client):
    with socket.create_connection((client.base_url.host, client.base_url.port), TIMEOUT) as connection:
        yield connection


def head(*fields, line=f"POST {ROUTE}"):
    return "\r\n".join(
        [f"{line} HTTP/1.1", "Host: localhost", "Authorization: Bearer secret", *fields, "", ""]
    ).encode()


def reply(connection):
    response = HTTPResponse(connection)
    response.begin()
    return response.status, json.load(response)


def statuses_until_closed(connection):
    return [int(part[:3]) for part in connection.makefile("rb").read().split(b"HTTP/1.1 ")[1:] if part[:3].isdigit()]


@pytest.mark.skipif(shutil.which("javac") is None, reason="needs a JDK")
def test_the_java_example_gets_its_tree(client):
    command = ["java", Path(__file__).parents[2] / "examples" / "MulticastTree.java", str(client.base_url)]
    output = subprocess.check_output(command, env=clean_environment(STEINERD_API_KEY="secret"), timeout=5 * TIMEOUT)
    assert json.loads(output)["tree"]["cost"] == pytest.approx(4.824, abs=5e-4)


@pytest.mark.skipif(shutil.which("curl") is None, reason="needs curl")
@pytest.mark.parametrize("padding", [0, 2_000_000])
def test_curl_may_offer_http2(client, padding):
    command = ["curl", "-s", "--http2", "--oauth2-bearer", "secret", "-d", "@-", f"{client.base_url.join(ROUTE)}"]
    output = subprocess.check_output(command, input=BODY + b" " * padding, timeout=TIMEOUT)
    assert json.loads(output)["tree"]["cost"] == TINY_COST


@pytest.mark.parametrize("offer", [OFFER, "Connection: upgrade\r\nUpgrade: websocket"])
def test_an_upgrade_offer_is_ignored_however_the_body_comes(connection, offer):
    for parts in (
        [head(offer, SIZED) + BODY],
        [head(offer, SIZED), BODY],
        [head(offer, CHUNKED) + b"%x\r\n" % len(BODY), BODY + b"\r\n0\r\n\r\n"],
    ):
        for part in parts:
            connection.sendall(part)
            time.sleep(0.02)
        assert reply(connection)[1]["tree"]["cost"] == TINY_COST
    connection.sendall(2 * (head(offer, SIZED) + BODY) + head(offer, "Connection: close", line="GET /healthz"))
    assert statuses_until_closed(connection) == [200, 200, 200]


@pytest.mark.parametrize(
    ("path", "headers", "copies", "status"),
    [
        (ROUTE, {}, 1, 401),
        (ROUTE, KEY, 2, 413),
        (f"{ROUTE}?format=none", KEY, 1, 422),
        (ROUTE, KEY | {"Content-Encoding": "br"}, 1, 415),
        ("/nowhere", {}, 1, 404),
        (ROUTE, {"Cookie": "a" * 20_000_000}, 1, 431),
    ],
)
def test_an_early_refusal_reaches_urllib(client, path, headers, copies, status):
    with pytest.raises(HTTPError) as refusal:
        build_opener(ProxyHandler({})).open(Request(str(client.base_url.join(path)), copies * UPLOAD, headers))
    assert json.load(refusal.value)["status"] == status


def test_a_connection_serves_again_after_an_early_refusal(client):
    connection = HTTPConnection(client.base_url.host, client.base_url.port, timeout=TIMEOUT)
    for body, headers, status in ((UPLOAD, {}, 401), (BODY, KEY, 200)):
        connection.request("POST", ROUTE, body, headers)
        response = connection.getresponse()
        assert (response.status, response.will_close, bool(response.read())) == (status, False, True)
    connection.close()


def test_a_refused_upload_may_outlast_the_timeout_while_it_moves(connection):
    connection.sendall(head("Connection: close", "Content-Length: 99000000"))
    for _ in range(8):
        time.sleep(0.2)
        connection.sendall(b" " * 1000)
    assert reply(connection)[0] == 413


@pytest.mark.parametrize(
    ("request_bytes", "statuses"),
    [
        (head("Connection: close", "A: " + "a" * 65_000, line="GET /healthz"), [200]),
        (head("A: " + "a" * 66_000, line="GET /healthz"), [431]),
        (head(*["A: a"] * 20_000, line="GET /healthz"), [431]),
        (head(line="GET /healthz?" + "a" * 66_000), [431]),
        (head(CHUNKED) + b"1\r\n{\r\n0\r\nA: " + b"a" * 1_000_000, [431]),
        (head(SIZED) + BODY + head("A: " + "a" * 66_000), [200, 431]),
        (head(SIZED) + BODY + head(CHUNKED) + b"nonsense\r\n", [200, 400]),
        (head(CHUNKED) + b"nonsense\r\n", [400]),
        (head(line="CONNECT /"), [400]),
        (b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n", [400]),
        (b"", []),
        (head(SIZED) + BODY, [200]),
        (head()[:-2], [408]),
        (head(SIZED) + BODY[:5], [408]),
        (head("Content-Length: 1000000") + BODY, [408]),
        (head(SIZED) + BODY + head()[:-2], [200, 408]),
        (head(SIZED, line="POST /nowhere") + BODY[:5], [404]),
    ],
    ids=lambda value: f"{value[:8]!r}-{len(value)}" if isinstance(value, bytes) else str(value),
)
def test_a_request_that_is_too_large_malformed_or_stalled_or_never_comes_ends_its_connection(
    connection, request_bytes, statuses
):
    connection.sendall(request_bytes)
    assert statuses_until_closed(connection) == statuses


def test_headers_that_trickle_are_timed_as_a_whole(connection):
    connection.sendall(head()[:-2])
    for _ in range(8):
        time.sleep(0.2)
        connection.sendall(b"A: a\r\n")
    connection.sendall(b"\r\n")
    status, problem = reply(connection)
    assert (status, "--read-timeout" in problem["detail"]) == (408, True)


def test_a_refused_client_that_never_closes_is_dropped(strict, connection):
    connection.sendall(b"nonsense\r\n")
    assert statuses_until_closed(connection) == [400]
    api, ours = strict.child("app.api"), connection.getsockname()
    eventually(lambda: all(each.raddr != ours for each in api.net_connections()))


def test_a_slow_response_is_not_cut(client, connection):
    path = client.post(ROUTE, json=TINY).headers["Location"]
    connection.sendall(head(line=f"GET {path}?wait=2.5") + b"GET /hea")
    assert reply(connection)[1]["state"] == "queued"
    connection.sendall(b"lthz HTTP/1.1\r\n\r\n")
    assert reply(connection)[0] == 200


def test_head_gives_the_headers_of_get(client):
    job = client.post(ROUTE, json=TINY).headers["Location"]
    client.put("/v1/topologies/tiny", json=TINY["topology"]).raise_for_status()
    described = [path for path, verbs in client.get("/openapi.json").json()["paths"].items() if "get" in verbs]
    others = ["/", "/web/main.js", "/docs", "/openapi.json", "/v1/topologies/tiny", job, "/nowhere"]
    for path in [*(path for path in described if "{" not in path), *others]:
        headed, got = client.head(path), client.get(path)
        assert headed.status_code == got.status_code == (404 if path == "/nowhere" else 200)
        for name in ("Content-Type", "ETag", "Content-Length")[: 2 if path == "/metrics" else 3]:
            assert headed.headers.get(name) == got.headers.get(name)
    assert client.head("/v1/jobs", headers={"Authorization": ""}).status_code == 401
    assert client.head(ROUTE).status_code == 405
    assert client.post("/healthz").headers["Allow"] == "GET, HEAD"
    assert 'route="/healthz",status="200",verb="HEAD"' in client.get("/metrics").text
