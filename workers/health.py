"""`python -m workers.health` exits with 0 if a worker on this host has a heartbeat, as `steinerd health` does."""

import os
import sys
from pathlib import Path


def complaint(redis_url: str) -> str | None:
    from app.cli.health import worker_complaint

    return worker_complaint(redis_url)


if __name__ == "__main__":
    # Ahead of the current folder and PYTHONPATH, where a user's own `app` would hide ours.
    sys.path.insert(0, str(Path(__file__).parents[1]))
    url = os.environ.get("STEINERD_REDIS_URL")
    sys.exit(complaint(url) if url else "Set STEINERD_REDIS_URL to the Redis that the worker uses.")
