import socket
import subprocess
from importlib.metadata import version

import click
import pytest

from app.cli import main
from tests.harness import STEINERD, TIMEOUT, clean_environment


def steinerd(*arguments, **variables):
    command = [STEINERD, *map(str, arguments)]
    return subprocess.run(command, env=clean_environment(**variables), capture_output=True, text=True, timeout=TIMEOUT)


def test_version():
    assert steinerd("--version").stdout == f"steinerd {version('steinerd')}\n"


@pytest.mark.parametrize(("command", "option"), [("serve", "--redis-url"), ("solve", "--max-delay")])
def test_help_loads_no_solver_and_no_server(command, option):
    result = steinerd(command, "--help", PYTHONPROFILEIMPORTTIME="1")
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert option in result.stdout
    assert "click" in imported
    assert not imported & {"app.solvers", "numba", "numpy", "fastapi", "redis"}


def test_every_option_is_also_a_variable():
    parameters = [parameter for command in main.commands.values() for parameter in command.params]
    options = [parameter for parameter in parameters if isinstance(parameter, click.Option)]
    assert [option.envvar for option in options] == [f"STEINERD_{option.name.upper()}" for option in options]


def test_a_bad_variable_is_named():
    result = steinerd("serve", STEINERD_PORT="eighty")
    assert result.returncode == 2
    assert "STEINERD_PORT" in result.stderr


def test_a_worker_needs_a_redis():
    result = steinerd("worker")
    assert result.returncode == 2
    assert "--redis-url" in result.stderr


@pytest.mark.parametrize("url", [":hunter2@localhost:6379", "redis://:hunter2@localhost:port"])
def test_a_bad_redis_url_is_refused_without_showing_its_password(url):
    result = steinerd("worker", "--redis-url", url)
    assert result.returncode == 2
    assert "not a Redis URL" in result.stderr
    assert "hunter2" not in result.stderr


def test_a_busy_port_is_explained(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as occupant:
        result = steinerd("serve", "--port", occupant.getsockname()[1], "--data-dir", tmp_path)
    assert result.returncode == 1
    assert "already in use. Choose another --port" in result.stderr


def test_an_unusable_data_folder_is_explained(tmp_path):
    (tmp_path / "file").touch()
    result = steinerd("serve", "--port", 0, "--data-dir", tmp_path / "file" / "data")
    assert result.returncode == 1
    assert "Cannot use the data folder" in result.stderr


def test_damaged_data_is_explained(tmp_path):
    (tmp_path / "valkey" / "appendonlydir").mkdir(parents=True)
    (tmp_path / "valkey" / "appendonlydir" / "appendonly.aof.manifest").write_text("nonsense\n")
    result = steinerd("serve", "--port", 0, "--data-dir", tmp_path)
    assert result.returncode == 1
    assert "choose another folder with --data-dir" in result.stderr
    assert "manifest" in result.stderr
