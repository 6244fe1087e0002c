"""Starting the service's processes in order, restarting those that exit, and stopping them all."""

import errno
import logging
import os
import resource
import signal
import socket
import tempfile
import threading
import time
from contextlib import ExitStack, suppress
from dataclasses import replace

from app.processes import describe_exit, python_module
from app.settings import METRICS_FOLDER_VARIABLE, Settings, default_data_dir
from app.store.embedded import EmbeddedValkey, EmbeddedValkeyError, reserve
from app.supervisor.child import Child

logger = logging.getLogger(__name__)

_POLL_SECONDS = 0.05
_SYNC_SECONDS = 1.0
_STOP_SECONDS = 25.0
_OPEN_FILES = 65_536


class StartupError(Exception):
    """The service cannot run; the message says why, and what to do."""


def run_service(settings: Settings) -> None:
    """Run until SIGINT, SIGTERM or SIGHUP."""
    try:
        with ExitStack() as cleanup:
            _Supervisor(cleanup).run(settings)
    except EmbeddedValkeyError as error:
        raise StartupError(str(error)) from None


def warn_if_open(settings: Settings) -> None:
    if not settings.is_on_loopback and not settings.api_keys:
        logger.warning("Open beyond loopback with no API key, so anyone may call. Set STEINERD_API_KEYS")


class _Supervisor:
    def __init__(self, cleanup: ExitStack) -> None:
        self._cleanup = cleanup
        self._stop_signals = 0
        self._children: list[Child] = []

    def run(self, settings: Settings) -> None:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            # An ignored SIGHUP is nohup's doing, and stays ignored.
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, self._count_stop_signal)
        _raise_open_file_limit()
        listeners = _listen(settings.host, settings.port, self._cleanup)
        settings = replace(settings, port=listeners[0].getsockname()[1])
        warn_if_open(settings)
        if settings.redis_url is None:
            settings = replace(settings, redis_url=self._start_valkey(settings))
        apis = self._start_api_and_workers(settings, listeners)
        while not self._stop_signals:
            # An API that exits with an error would do so again; one that was killed is restarted.
            for api in apis:
                if (code := api.exit_code) is not None and code > 0:
                    raise StartupError(f"The API {describe_exit(code)}; the lines above say why.")
            for child in self._children:
                child.restart_if_exited()
            time.sleep(_POLL_SECONDS)
        logger.info("Stopping")
        for listener in listeners:
            listener.close()

    def _count_stop_signal(self, *_: object) -> None:
        self._stop_signals += 1

    def _start_valkey(self, settings: Settings) -> str:
        valkey = self._cleanup.enter_context(reserve(settings.data_dir or default_data_dir()))
        server = Child("Valkey", valkey.command(), folder=valkey.folder)
        self._children.append(server)
        self._cleanup.callback(self._stop, [server])
        while not (self._stop_signals or valkey.is_responding()):
            if (code := server.exit_code) is not None:
                raise StartupError(
                    f"The embedded Valkey {describe_exit(code)}. Mend {valkey.folder}, or choose another folder with "
                    f"--data-dir. {valkey.failure_details()}"
                )
            time.sleep(0.01)
        threading.Thread(target=_sync_periodically, args=(valkey,), name="sync", daemon=True).start()
        logger.info("Keeping jobs in %s", valkey.folder.parent)
        return valkey.url

    def _start_api_and_workers(self, settings: Settings, listeners: list[socket.socket]) -> list[Child]:
        environment = settings.child_environment()
        descriptors = [listener.fileno() for listener in listeners]
        command = python_module("app.api", *map(str, descriptors))
        api_environment = environment | (self._shared_metrics() if settings.api_processes > 1 else {})
        apis = [Child("The API", command, api_environment, pass_fds=descriptors) for _ in range(settings.api_processes)]
        workers = [Child("A worker", python_module("workers"), environment) for _ in range(settings.workers)]
        self._children += [*apis, *workers]
        self._cleanup.callback(self._stop, [*apis, *workers])
        return apis

    def _shared_metrics(self) -> dict[str, str]:
        """Whichever API process is scraped must count the requests of them all."""
        try:
            folder = self._cleanup.enter_context(tempfile.TemporaryDirectory(prefix="steinerd-metrics-"))
        except OSError as error:
            raise StartupError(f"Cannot make a folder for metrics: {error}. Set TMPDIR to one with room.") from None
        return {METRICS_FOLDER_VARIABLE: folder}

    def _stop(self, children: list[Child]) -> None:
        """Send SIGTERM, then SIGKILL after the grace period or a second stop signal."""
        for child in children:
            child.terminate()
        started = time.monotonic()
        while any(child.exit_code is None for child in children):
            waited = time.monotonic() - started
            # One Ctrl-C often arrives twice, from the terminal and from make: even then they get a moment.
            if waited > (_STOP_SECONDS if self._stop_signals < 2 else 1.0):
                break
            time.sleep(0.01)
        for child in children:
            child.kill()


def _sync_periodically(valkey: EmbeddedValkey) -> None:
    """In a thread, so that a slow disk delays no restart."""
    while True:
        time.sleep(_SYNC_SECONDS)
        valkey.sync_to_disk()


def _raise_open_file_limit() -> None:
    """At the usual soft limit, a thousand clients that wait for jobs would shut out all others."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(_OPEN_FILES, hard)
    if 0 <= soft < wanted:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


def _listen(host: str, port: int, cleanup: ExitStack) -> list[socket.socket]:
    """On each address of `host`. Bind here and not in the API, so that a busy port stops us before anything starts."""
    listeners: list[socket.socket] = []
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE)
        addresses = list(dict.fromkeys((family, address) for family, *_, address in found))
        for count, (family, (ip, _, *scope)) in enumerate(addresses, 1):
            dual_stack = ip == "::" and socket.has_dualstack_ipv6()
            try:
                listener = socket.create_server(
                    (ip, port, *scope), family=family, backlog=2048, dualstack_ipv6=dual_stack
                )
            except OSError as error:
                # `localhost` often names ::1 on a machine that has no IPv6.
                if error.errno in (errno.EADDRNOTAVAIL, errno.EAFNOSUPPORT) and (listeners or count < len(addresses)):
                    continue
                raise
            listeners.append(cleanup.enter_context(listener))
            port = listener.getsockname()[1]
        return listeners
    except (socket.gaierror, UnicodeError):
        raise StartupError(f"Cannot find the address {host!r}. Give --host one of this machine's.") from None
    except OSError as error:
        raise StartupError(
            f"Cannot listen on {host} port {port}: {os.strerror(error.errno or 0)}. Choose another --port or --host."
        ) from None
