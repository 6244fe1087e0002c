"""One supervised process."""

import logging
import signal
import subprocess
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from app.processes import describe_exit, tied_to_this_process

logger = logging.getLogger(__name__)

_INITIAL_BACKOFF = 0.25
_MAX_BACKOFF = 8.0
_BACKOFF_RESET_SECONDS = 10.0


@dataclass
class Child:
    name: str
    command: Sequence[str]
    environment: Mapping[str, str] | None = field(default=None, repr=False)
    folder: Path | None = None
    pass_fds: Sequence[int] = ()

    def __post_init__(self) -> None:
        self._backoff = _INITIAL_BACKOFF
        self._restart_at: float | None = None
        self._start()

    def _start(self) -> None:
        self._started_at = time.monotonic()
        self._process = subprocess.Popen(
            tied_to_this_process(self.command),
            env=self.environment,
            cwd=self.folder,
            pass_fds=self.pass_fds,
            stdin=subprocess.DEVNULL,
            # Ctrl-C must reach only the supervisor, which stops Valkey last.
            start_new_session=True,
        )

    @property
    def exit_code(self) -> int | None:
        return self._process.poll()

    def restart_if_exited(self) -> None:
        """Restart with exponential backoff, which is reset once a process has stayed up for a while."""
        if (code := self.exit_code) is None:
            return
        now = time.monotonic()
        if self._restart_at is None:
            if now - self._started_at > _BACKOFF_RESET_SECONDS:
                self._backoff = _INITIAL_BACKOFF
            logger.warning("%s %s; starting another in %g s", self.name, describe_exit(code), self._backoff)
            self._restart_at = now + self._backoff
            self._backoff = min(2 * self._backoff, _MAX_BACKOFF)
        elif now >= self._restart_at:
            self._restart_at = None
            self._start()

    def terminate(self) -> None:
        self._process.send_signal(signal.SIGTERM)

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()
