import os
import subprocess
import sys

import psutil
import pytest

from app.processes import available_cores
from tests.harness import eventually, is_alive

_PARENT = """
import os, time
from app import processes
parent = os.getpid()
if os.fork() == 0:
    processes.{tie}(parent)
    print(flush=True)
    os.execvp("sleep", ["sleep", "100"])
time.sleep(100)
"""


@pytest.mark.parametrize("tie", ["die_with_parent", "fork_watchdog"])
def test_a_child_dies_with_its_killed_parent(tie):
    with subprocess.Popen([sys.executable, "-c", _PARENT.format(tie=tie)], stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        descendants = psutil.Process(parent.pid).children(recursive=True)
        parent.kill()
    assert descendants
    eventually(lambda: not any(map(is_alive, descendants)))


V1, V2 = "cgroup cgroup rw,cpu,cpuacct", "cgroup2 cgroup2 rw"


@pytest.mark.parametrize(
    ("membership", "root", "kind", "files", "cores"),
    [
        ("0::/", "/", V2, {"cpu.max": "250000 100000"}, 3),
        ("0::/", "/", V2, {"cpu.max": "10000 100000"}, 1),
        ("0::/", "/", V2, {"cpu.max": "max 100000"}, 64),
        ("0::/", "/", V2, {"cpu.max": "9900000 100000"}, 64),
        ("0::/pod/box", "/", V2, {"pod/cpu.max": "200000 100000", "pod/box/cpu.max": "400000 100000"}, 2),
        ("3:cpu,cpuacct:/box", "/box", V1, {"cpu.cfs_quota_us": "400000", "cpu.cfs_period_us": "100000"}, 4),
        ("3:cpu,cpuacct:/", "/", V1, {"cpu.cfs_quota_us": "-1", "cpu.cfs_period_us": "100000"}, 64),
        ("nonsense", "/", V2, {}, 64),
    ],
)
def test_a_cpu_quota_limits_the_cores(tmp_path, monkeypatch, membership, root, kind, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    (tmp_path / "cgroup").write_text(f"4:memory:/other\n{membership}\n")
    (tmp_path / "mountinfo").write_text(f"33 32 0:30 {root} {tmp_path}/groups rw,relatime shared:9 - {kind}\n")
    for name, text in files.items():
        (tmp_path / "groups" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "groups" / name).write_text(f"{text}\n")
    assert available_cores(tmp_path) == cores
