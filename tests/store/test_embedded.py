import os
import stat
import subprocess

import psutil
import pytest

from app.store.connection import connect
from app.store.embedded import EmbeddedValkeyError, reserve
from tests.harness import STEINERD, TIMEOUT, Valkey, clean_environment


@pytest.mark.parametrize("name", ['a b "c" #?%20 ü', "long" * 50])
def test_data_survives_a_kill_in_a_folder_of_any_name(tmp_path, name):
    with reserve(tmp_path / name) as embedded, Valkey(embedded):
        connect(embedded.url).set("key", "value")
    with reserve(tmp_path / name) as embedded, Valkey(embedded):
        assert connect(embedded.url).get("key") == b"value"


def test_only_its_owner_can_reach_it(tmp_path):
    (tmp_path / "valkey").mkdir(mode=0o755)
    with reserve(tmp_path) as embedded, Valkey(embedded) as server:
        assert psutil.Process(server.process.pid).net_connections("inet") == []
        assert stat.S_IMODE(embedded.folder.stat().st_mode) == 0o700
        assert stat.S_IMODE((embedded.folder / "valkey.sock").stat().st_mode) == 0o600


def test_a_folder_in_use_is_refused(tmp_path):
    with reserve(tmp_path), pytest.raises(EmbeddedValkeyError, match="Another steinerd"), reserve(tmp_path):
        pass


def test_an_orphaned_server_is_stopped_and_its_data_kept(tmp_path):
    with reserve(tmp_path) as embedded:
        orphan = Valkey(embedded)
        connect(embedded.url).set("key", "value")
    with orphan, reserve(tmp_path) as embedded, Valkey(embedded):
        assert orphan.process.wait(TIMEOUT) == 0
        assert connect(embedded.url).get("key") == b"value"


def log_with_a_key(data_dir):
    with reserve(data_dir) as embedded, Valkey(embedded):
        connect(embedded.url).set("key", b"value\0\0")
    (path,) = data_dir.rglob("*.incr.aof")
    return path


@pytest.mark.parametrize(
    "cut_short", [b"", b"*", b"*3\r\n$3", b"*3\r\n$3\r\nSET\r\n$3\r\nke", b"*1\r\n$5\r\nMULTI\r\n"]
)
def test_zeros_that_a_power_failure_left_are_removed(tmp_path, caplog, cut_short):
    path = log_with_a_key(tmp_path)
    path.write_bytes(path.read_bytes() + cut_short + bytes(3_000_000))
    with reserve(tmp_path) as embedded, Valkey(embedded):
        assert connect(embedded.url).get("key") == b"value\0\0"
    assert "3000000 zero bytes" in caplog.text


def test_other_damage_is_left_alone_and_the_advised_command_repairs_it(tmp_path):
    path = log_with_a_key(tmp_path / "my data")
    path.write_bytes(damaged := path.read_bytes() + bytes(100) + b"*1\r\n$4\r\nPING\r\n")
    command = [STEINERD, "serve", "--port", "0", "--data-dir", tmp_path / "my data"]
    result = subprocess.run(command, env=clean_environment(), capture_output=True, text=True, timeout=TIMEOUT)
    assert (result.returncode, path.read_bytes()) == (1, damaged)
    subprocess.run(result.stderr.splitlines()[-1], shell=True, input=b"y\n", check=True, timeout=TIMEOUT)
    with reserve(tmp_path / "my data") as embedded, Valkey(embedded):
        assert connect(embedded.url).get("key") == b"value\0\0"


def test_the_file_that_it_appends_to_is_synced_from_outside(tmp_path, monkeypatch):
    """With `everysec`, Valkey would reply to writes that it has not handed to the system yet."""
    synced = []
    monkeypatch.setattr("os.fsync", lambda descriptor: synced.append(os.pread(descriptor, 1000, 0)))
    with reserve(tmp_path) as embedded, Valkey(embedded), connect(embedded.url) as redis:
        assert redis.config_get("appendfsync") == {"appendfsync": "no"}
        redis.set("key", "acknowledged")
        embedded.sync_to_disk()
    assert b"acknowledged" in synced[0]
