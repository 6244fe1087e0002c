"""API keys, pages of other sites, and what listens where."""

import asyncio
import stat
from pathlib import Path

import httpx
import psutil
import pytest
import yaml
from click.testing import CliRunner

from app.api.application import create_app
from app.cli.serving import serve as serve_command
from app.settings import Settings
from app.supervisor.serve import warn_if_open
from tests.harness import serve

STEINER = "/v1/trees/steiner"
REQUEST = {"topology": {"links": [{"source": 1, "target": 2}]}, "terminals": [1, 2]}
KEYS = ("first-secret", "second-secret")
OTHER_SITE = "https://other.example"


def ask(headers, verb="POST", path=STEINER, **settings):
    """In process, so the names in these headers are never looked up."""
    app = create_app(Settings(**settings))
    app.state.kernels_ready.set()

    async def call():
        async with httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://localhost:8000") as client:
            return await client.request(verb, path, json=REQUEST, headers=headers)

    return asyncio.run(call())


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Origin": "http://localhost:8000"}, 200),
        ({"Origin": "https://proxy.example", "Sec-Fetch-Site": "same-origin"}, 200),
        ({"Host": "api:8000"}, 200),
        ({"Host": "[::1]:8000"}, 200),
        ({"Origin": OTHER_SITE}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": "http://localhost:3000", "Sec-Fetch-Site": "same-site"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Host": "other.example:8000", "Origin": "http://other.example:8000"}, 403),
        ({"Host": "127.0.0.1.other.example"}, 403),
    ],
)
def test_only_programs_and_its_own_pages_are_served(headers, status):
    assert ask(headers).status_code == status


@pytest.mark.parametrize("verb", ["PUT", "PATCH", "DELETE"])
def test_another_site_changes_no_topology(verb):
    assert "--allowed-origins" in ask({"Origin": OTHER_SITE}, verb, "/v1/topologies/core").json()["detail"]


def test_a_dns_name_needs_a_setting_or_a_key_unless_a_program_uses_it_on_a_network():
    program = {"Host": "trees.example"}
    browser = program | {"Origin": "http://trees.example"}
    assert ask(program, host="192.0.2.1").status_code == 200
    assert "--allowed-hosts" in ask(browser, host="192.0.2.1").json()["detail"]
    assert ask(browser, allowed_hosts=["trees.example"]).status_code == 200
    assert ask(browser | {"Authorization": f"Bearer {KEYS[0]}"}, api_keys=KEYS).status_code == 200


def test_an_allowed_origin_passes_the_preflight_and_may_read_the_answer():
    page = {"Origin": OTHER_SITE, "Sec-Fetch-Site": "cross-site"}
    settings = {"allowed_origins": [OTHER_SITE], "api_keys": KEYS}
    assert ask(page | {"Access-Control-Request-Method": "POST"}, "OPTIONS", **settings).status_code == 200
    answer = ask(page | {"Authorization": f"Bearer {KEYS[0]}"}, **settings)
    assert (answer.status_code, answer.headers["access-control-allow-origin"]) == (200, OTHER_SITE)


def test_every_v1_route_needs_a_key_that_shows_nowhere(tmp_path):
    options = ("--log-level", "debug", "--batch-processes", 0, "--workers", 0)
    with serve(tmp_path, *options, STEINERD_API_KEYS=", ".join(KEYS)) as server, server.client() as client:
        for path, operations in client.get("/openapi.json").json()["paths"].items():
            for verb, operation in operations.items():
                response = client.request(verb, path)
                assert (response.status_code == 401) == path.startswith("/v1") == ("security" in operation)
        for wrong in ("Bearer", "Bearer first", f"Basic {KEYS[0]}", f"Bearer {','.join(KEYS)}", b"Bearer \xff"):
            response = client.get("/v1/methods", headers={"Authorization": wrong})
            assert (response.status_code, response.headers["www-authenticate"]) == (401, "Bearer")
        for key in KEYS:
            assert client.get("/v1/methods", headers={"Authorization": f"bearer {key}"}).status_code == 200
        assert client.get("/").status_code == client.get("/docs").status_code == 200
        client.get(f"/v1/jobs/{KEYS[0]}")
        server.wait_for_log(r"/v1/jobs/\[hidden\]")
        shown = server.log + " ".join(word for child in server.descendants() for word in child.cmdline())
    assert not any(key in shown for key in KEYS)


@pytest.mark.parametrize(
    "variable", [{"STEINERD_API_KEYS": " , "}, {"STEINERD_ALLOWED_ORIGINS": "*"}, {"STEINERD_ALLOWED_HOSTS": "a:80"}]
)
def test_a_setting_that_would_mislead_is_refused(variable):
    result = CliRunner().invoke(serve_command, env=variable)
    assert result.exit_code == 2
    assert next(iter(variable)) in result.output


@pytest.mark.parametrize(
    ("host", "keys", "warns"), [("::1", (), False), ("localhost", (), False), ("::", (), True), ("::", KEYS, False)]
)
def test_a_warning_beyond_loopback_with_no_key(host, keys, warns, caplog):
    warn_if_open(Settings(host=host, api_keys=keys))
    assert ("STEINERD_API_KEYS" in caplog.text) == warns


def test_by_default_only_loopback_and_a_private_socket_are_open(server):
    valkey = server.child("valkey-server")
    assert valkey.net_connections("inet") == []
    socket_path = Path(valkey.cwd()) / "valkey.sock"
    assert [stat.S_IMODE(path.stat().st_mode) for path in (socket_path, socket_path.parent)] == [0o600, 0o700]
    connections = psutil.Process(server.process.pid).net_connections("inet")
    assert {connection.laddr.ip for connection in connections} == {"127.0.0.1"}
    assert "no API key" not in server.log


def test_compose_publishes_only_the_api_and_only_on_loopback():
    services = yaml.safe_load((Path(__file__).parents[3] / "docker-compose.yml").read_text())["services"]
    published = {name: service["ports"] for name, service in services.items() if "ports" in service}
    assert published == {"api": ["127.0.0.1:8000:8000"]}
    assert not any("network_mode" in service for service in services.values())
