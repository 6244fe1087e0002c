"""Real steinerd processes for tests to talk to, and to kill."""

import os
import re
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import httpx
import psutil

from app.processes import tied_to_this_process
from app.store.embedded import EmbeddedValkey

STEINERD = str(Path(sys.executable).with_name("steinerd"))
# These only keep a broken test from hanging. The first start on a machine compiles the kernels.
TIMEOUT = 60
COMPILE_TIMEOUT = 900


def eventually(condition: Callable, timeout: float = TIMEOUT):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return value


def is_alive(process: psutil.Process) -> bool:
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def clean_environment(**variables: str) -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if not name.startswith("STEINERD_")} | variables


class Steinerd:
    """A running `steinerd` command, with its output in `log_path`."""

    def __init__(self, log_path: Path, *arguments: object, **variables: str):
        self._log_path = log_path
        with log_path.open("w") as log:
            self.process = subprocess.Popen(
                tied_to_this_process([STEINERD, *map(str, arguments)]),
                env=clean_environment(**variables),
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.terminate()
        try:
            self.process.wait(TIMEOUT)
        finally:
            self.process.kill()

    @property
    def log(self) -> str:
        return self._log_path.read_text()

    def wait_for_log(self, pattern: str) -> re.Match:
        def find():
            has_exited = self.process.poll() is not None
            match = re.search(pattern, self.log)
            assert match or not has_exited, f"steinerd exited:\n{self.log}"
            return match

        return eventually(find, COMPILE_TIMEOUT)

    def client(self) -> httpx.Client:
        return httpx.Client(
            base_url=self.wait_for_log(r"Listening on (http://\S+:\d+)")[1], timeout=300, trust_env=False
        )

    def ready_client(self) -> httpx.Client:
        self.wait_for_log("Ready")
        return self.client()

    def descendants(self) -> list[psutil.Process]:
        return psutil.Process(self.process.pid).children(recursive=True)

    def child(self, word: str) -> psutil.Process:
        """The living child that has `word` in its command line, after the interpreter's path."""

        def find():
            for child in psutil.Process(self.process.pid).children():
                with suppress(psutil.NoSuchProcess):
                    if is_alive(child) and (word in child.cmdline()[1:] or word == child.name()):
                        return child
            return None

        return eventually(find)


def serve(folder: Path, *arguments: object, **variables: str) -> Steinerd:
    """`steinerd serve` on a free port, with its data and its log in `folder`."""
    folder.mkdir(parents=True, exist_ok=True)
    log_path = folder / f"serve-{time.monotonic_ns()}.log"
    return Steinerd(log_path, "serve", "--port", 0, "--data-dir", folder / "data", *arguments, **variables)


class Valkey:
    """A Valkey of the test's own, in the role of a Redis that steinerd does not manage."""

    def __init__(self, embedded: EmbeddedValkey, *options: str):
        self._command = [*embedded.command(), *options]
        self._embedded = embedded
        self.url = embedded.url
        self.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self) -> None:
        self.process = subprocess.Popen(tied_to_this_process(self._command), cwd=self._embedded.folder)
        eventually(self._embedded.is_responding)

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()
