import stat

import psutil
import pytest

from app.store.connection import connect
from app.store.embedded import EmbeddedValkeyError, reserve
from tests.harness import TIMEOUT, Valkey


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
