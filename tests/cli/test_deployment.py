"""The commands among a platform's variables and addresses, and beside a user's own modules."""

import socket
import subprocess
import sys

import click
import httpx
import pytest

from app.cli import main
from tests.harness import STEINERD, TIMEOUT, Steinerd, clean_environment, serve
from tests.job_requests import ROUTE, TINY, TINY_COST
from tests.relay import free_port


def options_of(command, *arguments):
    return main.commands[command].make_context(command, list(arguments)).params


def run(*command, folder=None, **variables):
    environment = clean_environment(**variables)
    return subprocess.run(command, env=environment, cwd=folder, capture_output=True, text=True, timeout=TIMEOUT)


def has_ipv6():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        return False
    return True


@pytest.mark.parametrize("command", ["serve", "health"])
@pytest.mark.parametrize(("value", "port"), [("tcp://10.96.0.7:80", 8000), ("9000", 9000)])
def test_the_address_of_a_kubernetes_service_is_no_port(monkeypatch, command, value, port):
    monkeypatch.setenv("STEINERD_PORT", value)
    assert options_of(command)["port"] == port


@pytest.mark.parametrize("path", ["trees", "//other.example", "/a/../b", "/a b", "/a?b", '/"', "http://proxy/a"])
def test_a_bad_root_path_is_refused(path):
    with pytest.raises(click.BadParameter, match="such as /steinerd"):
        options_of("serve", "--root-path", path)


@pytest.mark.skipif(not has_ipv6(), reason="needs IPv6")
def test_the_ipv6_wildcard_takes_ipv4_too(tmp_path):
    options = ("--host", "::", "--workers", 0, "--batch-processes", 0, "--root-path", "/v1")
    with serve(tmp_path, *options, STEINERD_API_KEYS="secret", STEINERD_PORT="tcp://10.96.0.7:80") as server:
        port = server.wait_for_log(r"Listening on \S+:(\d+)")[1]
        for host in ("127.0.0.1", "[::1]"):
            assert httpx.get(f"http://{host}:{port}/v1/methods", trust_env=False, timeout=TIMEOUT).status_code == 401
        assert "Ignoring STEINERD_PORT" in server.log


def test_health_says_what_is_missing(valkey):
    for arguments, cause in (
        (("--port", str(free_port())), "No steinerd answers"),
        (("--redis-url", valkey.url), "No worker"),
        (("--check", "worker"), "Give --redis-url"),
    ):
        result = run(STEINERD, "health", *arguments)
        assert (result.returncode > 0, cause in result.stderr) == (True, True)


def test_a_users_own_app_and_workers_hide_nothing(tmp_path, valkey):
    (project := tmp_path / "project" / "app").mkdir(parents=True)
    for path in (project / "__init__.py", project.with_name("workers.py")):
        path.write_text("raise SystemExit('the wrong module')")
    variables = {"PYTHONPATH": str(project.parent), "STEINERD_REDIS_URL": valkey.url}
    arguments = ("serve", "--port", 0, "--batch-processes", 1)
    with Steinerd(tmp_path / "log", *arguments, **variables) as server, server.ready_client() as client:
        assert client.post(ROUTE, json=TINY, params={"wait": 60}).json()["tree"]["cost"] == TINY_COST
        batch = client.post(f"{ROUTE}/batch", json=TINY | {"method": "auto", "requests": [{}] * 200})
        assert batch.json()["results"][-1]["tree"]["cost"] == TINY_COST
        for check in ("worker", "api"):
            options = ("--check", check, "--port", str(client.base_url.port))
            assert run(STEINERD, "health", *options, folder=project.parent, **variables).returncode == 0
        project.with_name("workers.py").unlink()
        assert run(sys.executable, "-m", "workers.health", folder=project.parent, **variables).returncode == 0
        assert "the wrong module" not in server.log
