"""What an operator can set. The command line fills it in, and hands it to each process that it starts."""

import ipaddress
import json
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Self

from app import logs

# The environment and not the arguments, which would show a Redis password to every user of the machine.
_SETTINGS_VARIABLE = "_STEINERD_SETTINGS"
# Where prometheus-client lets several processes add up their counts. It reads this when it is imported.
METRICS_FOLDER_VARIABLE = "PROMETHEUS_MULTIPROC_DIR"
LONGEST_TIME_LIMIT = 7 * 24 * 3600


def default_data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path("~/.local/share").expanduser()) / "steinerd"


@dataclass(frozen=True)
class Limits:
    """What the API accepts. Times are in seconds."""

    max_body_bytes: int = 256 * 2**20
    max_nesting: int = 100
    max_nodes: int = 2_000_000
    max_links: int = 2_000_000
    max_terminals: int = 100_000
    max_batch_entries: int = 100_000
    max_time_limit: int = LONGEST_TIME_LIMIT
    call_time_limit: int = 600
    max_queued_jobs: int = 10_000
    max_topologies: int = 10_000
    heavy_calls: int = 4
    max_waiting_calls: int = 64
    read_timeout: int = 30
    max_batch_bytes: int = 2**30
    max_groups: int = 50_000  # of each topology, like `max_events`
    max_events: int = 50_000


@dataclass(frozen=True)
class Settings:
    host: str = "127.0.0.1"
    port: int = 8000
    workers: int = 1
    batch_processes: int | None = None  # one for each core
    api_processes: int = 1
    job_memory: int = 4096  # MB; 0 for no limit
    data_dir: Path | None = None
    redis_url: str | None = field(default=None, repr=False)
    job_retention: int = 24 * 3600
    log_level: str = "info"
    log_format: str = "auto"
    limits: Limits = Limits()
    api_keys: Sequence[str] = field(default=(), repr=False)
    allowed_hosts: Sequence[str] = ()
    allowed_origins: Sequence[str] = ()
    root_path: str = ""  # a proxy's prefix, with no slash at its end

    @property
    def is_on_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host.lower() == "localhost"

    def child_environment(self) -> dict[str, str]:
        return {
            **os.environ,
            _SETTINGS_VARIABLE: json.dumps(asdict(self), default=str),
            # macOS otherwise aborts a work horse, which is forked from a process that has threads.
            "OBJC_DISABLE_INITIALIZE_FORK_SAFETY": "YES",
        }

    @classmethod
    def from_parent(cls) -> Self:
        values = json.loads(os.environ[_SETTINGS_VARIABLE])
        values["limits"] = Limits(**values["limits"])
        return cls(**{**values, "data_dir": values["data_dir"] and Path(values["data_dir"])})

    def configure_logging(self) -> None:
        logs.configure(self.log_level, self.log_format, [*logs.passwords_in(self.redis_url), *self.api_keys])
