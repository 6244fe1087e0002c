"""Child processes: how many can run at once, and how to start one that never outlives its parent.

Run as a script, `processes.py PARENT_PID COMMAND...` ties itself to its parent and then becomes COMMAND.
"""

import ctypes
import math
import os
import signal
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

_PR_SET_PDEATHSIG = 1
_WATCH_SECONDS = 0.1
_LAUNCHER = Path(__file__).parents[1] / "steinerd_launcher.py"


def available_cores(proc: Path = Path("/proc/self")) -> int:
    """The cores that this process may run on, or its container's CPU quota, rounded up, if that is less."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):  # a system without control groups
        for group in _cpu_control_groups(proc):
            if (quota := _cpu_quota(group)) > 0:
                cores = min(cores, math.ceil(quota))
    return cores


def _cpu_control_groups(proc: Path) -> Iterator[Path]:
    """The folders of this process's groups and of their ancestors, whose quotas bind it too."""
    memberships = [line.split(":", 2) for line in (proc / "cgroup").read_text().splitlines()]
    for mount in (proc / "mountinfo").read_text(errors="replace").splitlines():
        _, _, _, root, mount_point, *_, kind, _, options = mount.split(" ")
        if kind == "cgroup2" or (kind == "cgroup" and "cpu" in options.split(",")):
            for _, controllers, name in memberships:
                if ("cpu" if kind == "cgroup" else "") in controllers.split(","):
                    # A container sees only its own part of the hierarchy.
                    group = Path(name).relative_to(root) if Path(name).is_relative_to(root) else Path()
                    yield from (mount_point / each for each in (group, *group.parents))


def _cpu_quota(group: Path) -> float:
    """In cores; not positive if the group has none."""
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # cgroup v2, v1
        with suppress(OSError, ValueError):
            quota, period = " ".join((group / name).read_text() for name in names).split()
            return int(quota) / int(period)
    return 0


def python_module(name: str, *arguments: str) -> list[str]:
    """The command for `python -m name`, where no `app` or `workers` of the user's can hide ours."""
    return [sys.executable, "-P", str(_LAUNCHER), name, *arguments]


def tied_to_this_process(command: Sequence[str]) -> list[str]:
    """`command`, made to die with this process. Start it from the main thread: Linux ties it to the thread."""
    return [sys.executable, "-I", "-S", __file__, str(os.getpid()), *command]


def die_with_parent(parent_pid: int) -> None:
    """Have this process killed when `parent_pid` ends. It holds inside native code, and across an exec."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    else:
        fork_watchdog(parent_pid)
    if os.getppid() != parent_pid:
        os._exit(1)


def fork_watchdog(parent_pid: int) -> None:
    """Emulate the parent-death signal where there is none, with a process that watches both us and our parent."""
    watched_pid = os.getpid()
    if os.fork():
        return
    try:
        # Inherited sockets and locks would stay open after the watched process had closed them.
        os.closerange(0, 1024)
        while os.getppid() == watched_pid:
            if not _exists(parent_pid):
                os.kill(watched_pid, signal.SIGKILL)
            time.sleep(_WATCH_SECONDS)
    finally:
        os._exit(0)


def _exists(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except OSError:
        return False
    return True


def describe_exit(code: int) -> str:
    """An exit code in words. As in `subprocess`, a negative one is a signal."""
    return f"was ended by signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exited with code {code}"


if __name__ == "__main__":
    die_with_parent(int(sys.argv[1]))
    os.execv(sys.argv[2], sys.argv[2:])
