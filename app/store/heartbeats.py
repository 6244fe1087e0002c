"""Which workers are alive. RQ lists a dead one until another sweeps, and so lists the last one for ever."""

from datetime import UTC, datetime, timedelta

from rq import Queue
from rq.utils import utcparse
from rq.worker_registration import get_keys

# A running job whose worker has been silent this long is given to another. Workers beat once a second.
HEARTBEAT_TIMEOUT = 5


def live_worker_hosts(queue: Queue) -> list[str]:
    """One entry for each worker."""
    with queue.connection.pipeline(transaction=False) as pipeline:
        for key in get_keys(queue):
            pipeline.hmget(key, ["hostname", "last_heartbeat"])
        workers = pipeline.execute()
    recently = datetime.now(UTC) - timedelta(seconds=HEARTBEAT_TIMEOUT)
    return [host.decode() for host, beat in workers if host and beat and utcparse(beat.decode()) > recently]
