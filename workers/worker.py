"""RQ's forking worker, changed so that a job is neither lost, stuck nor run twice when something dies."""

import logging
import os
import select
import signal
import threading
import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from resource import struct_rusage
from types import FrameType
from typing import Any, cast

from redis import Redis
from redis.client import Pipeline
from redis.exceptions import RedisError
from rq import Queue, Worker
from rq.exceptions import StopRequested
from rq.executions import Execution
from rq.intermediate_queue import IntermediateQueue
from rq.job import Job
from rq.registry import clean_registries
from rq.serializers import JSONSerializer
from rq.timeouts import BaseDeathPenalty, HorseMonitorTimeoutException
from rq.worker import WorkerStatus
from rq.worker_registration import clean_worker_registry, register

from app.logs import request_id
from app.processes import describe_exit, die_with_parent
from app.store.jobs import HEARTBEAT_TIMEOUT, JobStore, job_queue
from app.store.permissions import PermissionCheck
from app.store.runs import Run
from workers.watchdog import JobLimits, Watchdog

logger = logging.getLogger(__name__)

# RQ rounds a heartbeat down to a whole second, and another second is left for clocks that differ.
_LEASE_SECONDS = HEARTBEAT_TIMEOUT - 2
_STOP_SECONDS = 5
_POLL_SECONDS = 0.005


class SolverWorker(Worker):
    _watchdog: Watchdog

    def __init__(self, redis: Redis, job_memory: int) -> None:
        super().__init__(
            [job_queue(redis)],
            connection=redis,
            serializer=JSONSerializer,
            job_monitoring_interval=1,
            maintenance_interval=1,
            worker_ttl=16,  # RQ blocks on an empty queue for 15 s less than this, and runs maintenance in between
        )
        self.death_penalty_class = _NoAlarm
        self._permissions = PermissionCheck(redis)
        self._job_memory = job_memory
        self._dequeued_at = 0.0

    @property
    def stop_requested(self) -> bool:
        return self._stop_requested

    def subscribe(self) -> None:
        # RQ's listener polls once a minute, and can delay a shutdown for that long.
        self.pubsub = self.connection.pubsub()
        self.pubsub.subscribe(**{self.pubsub_channel_name: self.handle_payload})
        listener = self.pubsub.run_in_thread(0.2, daemon=True, exception_handler=self._pubsub_exception_handler)
        self.pubsub_thread = cast(Any, listener)
        logger.info("Worker %d is taking jobs", self.pid)

    def teardown(self) -> None:
        if self.horse_pid:
            self.kill_horse()
            super().wait_for_horse()
        if self.pubsub_thread:
            self.pubsub_thread.stop(timeout=1)
        self.register_death()  # type: ignore[no-untyped-call]

    def heartbeat(self, timeout: int | None = None, pipeline: Pipeline | None = None) -> None:
        """Registers anew, since Redis forgets a worker in an outage of over a minute, or when it loses its data."""
        writes = self.connection.pipeline() if pipeline is None else pipeline
        writes.hset(self.key, mapping=self.serialize())
        register(self, writes)
        super().heartbeat(timeout, writes)
        if pipeline is None:
            writes.execute()

    def get_heartbeat_ttl(self, job: Job, working_time: float = 0.0) -> int:
        return HEARTBEAT_TIMEOUT

    def execute_job(self, job: Job, queue: Queue) -> None:
        """Whatever this process or its horse logs meanwhile names the request that submitted the job."""
        previous = request_id.set(job.meta.get("request_id", ""))
        self._dequeued_at = time.monotonic()
        try:
            super().execute_job(job, queue)
        finally:
            request_id.reset(previous)

    def fork_work_horse(self, job: Job, queue: Queue) -> None:
        super().fork_work_horse(job, queue)
        if self._stop_requested:
            self.kill_horse()

    def main_work_horse(self, job: Job, queue: Queue) -> None:
        # A horse that outlived its worker would run on beside the job's next attempt.
        die_with_parent(cast(int, self.pid))
        super().main_work_horse(job, queue)

    def monitor_work_horse(self, job: Job, queue: Queue, execution: Execution) -> None:
        seconds = job.timeout if job.timeout and job.timeout > 0 else None
        limits = JobLimits(_LEASE_SECONDS, seconds, self._job_memory or None)
        with Watchdog(self.horse_pid, limits, self._dequeued_at) as self._watchdog:
            super().monitor_work_horse(job, queue, execution)

    def wait_for_horse(self) -> tuple[int | None, int | None, struct_rusage | None]:
        """Raises `HorseMonitorTimeoutException` when a heartbeat is due, as RQ's alarm would."""
        deadline = time.monotonic() + self.job_monitoring_interval
        with suppress(ChildProcessError):
            while not (ended := os.wait4(self.horse_pid, os.WNOHANG))[0]:
                if (seconds := deadline - time.monotonic()) <= 0:
                    raise HorseMonitorTimeoutException
                _await_exit(self.horse_pid, seconds)
            return ended
        return None, None, None

    def maintain_heartbeats(self, job: Job, execution: Execution) -> None:
        try:
            if self._watchdog.holds_lease:
                self._renew_lease(job, execution)
            # Maintenance may be requeueing the job right now. With its lock, we see the outcome or prevent it.
            elif self._acquire_maintenance_lock():
                self._renew_lease(job, execution)
                self.queues[0].release_maintenance_lock()
        except RedisError as error:
            logger.debug("Redis refused a heartbeat: %s", error)
        # RQ's own check for an overrun would count the time spent suspended. The watchdog's does not.
        job.started_at = datetime.now(UTC)

    def _renew_lease(self, job: Job, execution: Execution) -> None:
        requested_at = time.monotonic()
        super().maintain_heartbeats(job, execution)
        if self._was_requeued(job, execution):
            self.kill_horse()
        else:
            self._watchdog.renew(requested_at)

    def _was_requeued(self, job: Job, execution: Execution) -> bool:
        return self.connection.zscore(job.started_job_registry.key, execution.composite_key) is None

    def handle_job_failure(
        self,
        job: Job,
        queue: Queue,
        started_job_registry: Any = None,
        exc_string: str = "",
        execution: Execution | None = None,
    ) -> None:
        # Maintenance has requeued the job. A second delivery would take it from the worker that has it now.
        if execution is None or not self._was_requeued(job, execution):
            super().handle_job_failure(job, queue, started_job_registry, exc_string, execution)

    def kill_horse(self, sig: signal.Signals = signal.SIGKILL) -> None:
        # RQ signals the horse's process group, which is our own just before and just after the horse's life.
        if pid := self.horse_pid:
            with suppress(ProcessLookupError):
                os.kill(pid, sig)

    def handle_work_horse_killed(
        self, job: Job, retpid: int | None, ret_val: int | None, rusage: struct_rusage | None
    ) -> None:
        run = Run(self.connection, job.id, self.name)
        if kill_reason := self._watchdog.kill_reason:
            run.fail_permanently(kill_reason)
            logger.warning("Job %s failed: %s", job.id, kill_reason)
            return
        how = "overran its time limit" if ret_val is None else describe_exit(os.waitstatus_to_exitcode(ret_val))
        run.requeue(how, counts_as_attempt=not self._stop_requested)
        if self._stop_requested:
            logger.info("Job %s goes back to the queue", job.id)
        else:
            logger.warning("Job %s: its process %s", job.id, how)

    def request_stop(self, signum: int, frame: FrameType | None) -> None:
        """Requeue the running job and exit. RQ would wait for it, which may take hours."""
        if self._stop_requested:
            return
        self._stop_requested = True
        # A graceful shutdown needs Redis, which may be unreachable.
        forced_exit = threading.Timer(_STOP_SECONDS, os._exit, [1])
        forced_exit.daemon = True
        forced_exit.start()
        if self.get_state() != WorkerStatus.BUSY:
            raise StopRequested
        self.kill_horse()

    def run_maintenance_tasks(self) -> None:
        """Requeue the jobs of dead workers."""
        self.last_cleaned_at = datetime.now(UTC)  # type: ignore[assignment]
        # An ACL that has changed since the start ends the work, or jobs would be taken that can never be ended.
        self._permissions.require()
        # After a restart of Redis every heartbeat looks old: give live workers time to send a new one.
        if self.connection.info("server")["uptime_in_seconds"] < HEARTBEAT_TIMEOUT:
            return
        queue = self.queues[0]
        # RQ holds these two locks for minutes, and a worker that is killed during maintenance never releases them.
        if not self._acquire_maintenance_lock():
            return
        self.connection.delete(queue.started_job_registry.cleanup_lock_key)
        clean_registries(queue)
        clean_worker_registry(queue)
        _IntermediateQueue(queue.key, self.connection).cleanup(self, queue)
        JobStore(self.connection).prune_expired()
        queue.release_maintenance_lock()

    def _acquire_maintenance_lock(self) -> bool:
        return bool(self.connection.set(self.queues[0].registry_cleaning_key, self.name, nx=True, ex=HEARTBEAT_TIMEOUT))


def _await_exit(pid: int, seconds: float) -> None:
    """Sleep until the child exits, for `seconds` at most. Without Linux's process descriptors, only for a moment."""
    try:
        descriptor = os.pidfd_open(pid)
    except (AttributeError, OSError):
        time.sleep(_POLL_SECONDS)
        return
    try:
        poller = select.poll()
        poller.register(descriptor, select.POLLIN)
        poller.poll(1000 * seconds)
    finally:
        os.close(descriptor)


class _NoAlarm(BaseDeathPenalty):
    """RQ's alarm raises from a signal handler, at any point of any code. The watchdog enforces the timeout instead.

    In the horse it can crash a numba kernel. In the worker it can abort the handler of a simultaneous SIGTERM.
    """

    def setup_death_penalty(self) -> None:
        signal.signal(signal.SIGALRM, signal.SIG_IGN)

    def cancel_death_penalty(self) -> None:
        """There is no alarm to cancel."""


class _IntermediateQueue(IntermediateQueue):
    """Holds a job between its dequeue and its start. If the worker dies then, RQ would take a minute to recover it."""

    def should_be_cleaned_up(self, job_id: str) -> bool:
        first_seen = self.get_first_seen(job_id)
        return first_seen is not None and datetime.now(UTC) - first_seen > timedelta(seconds=2)

    def remove(self, job_id: str) -> None:
        super().remove(job_id)
        self.connection.delete(self.get_first_seen_key(job_id))
