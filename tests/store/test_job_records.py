import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from rq.utils import utcformat

from app.service.result.encoding import to_dict
from app.store.connection import connect
from app.store.jobs import JobStore, QueueStats, Submission, job_queue
from app.store.records import FORMAT, INDEX_KEY, record_key
from app.store.runs import MAX_ATTEMPTS, Run
from tests.harness import eventually
from tests.results import front_result, tree_result

SUBMISSION = Submission("job", "steiner", "exact", time_limit=None, request=b"{}", retention=60)


@pytest.fixture
def redis(valkey):
    with connect(valkey.url) as connection:
        yield connection


@pytest.fixture
def store(redis):
    store = JobStore(redis)
    store.submit(SUBMISSION)
    return store


@pytest.fixture
def run(redis, store):
    run = Run(redis, "job", "first worker")
    assert run.claim() == ("steiner", b"{}", b"")
    return run


def test_the_same_id_is_queued_once(redis, store):
    store.submit(SUBMISSION)
    assert job_queue(redis).job_ids == ["job"]


def test_rq_carries_json(redis, store):
    assert json.loads(job_queue(redis).fetch_job("job").data)[0] == "workers.job.run_job"


@pytest.mark.parametrize(("time_limit", "timeout"), [(None, -1), (1000.5, 1061), (1e300, -1)])
def test_rq_does_not_end_a_job_before_its_time_limit(redis, time_limit, timeout):
    JobStore(redis).submit(SUBMISSION._replace(time_limit=time_limit))
    assert job_queue(redis).fetch_job("job").timeout == timeout


def test_a_numpy_value_in_an_answer_is_stored(store, run):
    run.finish(tree_result(np.float32(2)))
    assert json.loads(store.get("job").result) == to_dict(tree_result(2))


def test_a_worker_that_was_replaced_cannot_write(redis, store, run):
    assert Run(redis, "job", "second worker").claim()
    assert run.report(tree_result(2)) == "lost"
    run.finish(tree_result(2))
    run.fail("too late")
    assert (store.get("job").state, store.get("job").result) == ("running", None)


def test_a_new_attempt_does_not_replace_a_better_tree(redis, store, run):
    run.report(tree_result(2))
    second = Run(redis, "job", "second worker")
    second.claim()
    store.request_cancel("job")
    assert second.report(tree_result(3)) == "cancelling"
    second.finish(tree_result(3))
    assert (store.get("job").state, json.loads(store.get("job").result)) == ("cancelled", to_dict(tree_result(2)))


def test_a_front_may_shrink_within_an_attempt_but_a_new_attempt_must_catch_up(redis, store, run):
    run.report(front_result(True, False, False))
    run.report(front_result(True, False))
    second = Run(redis, "job", "second worker")
    second.claim()
    second.report(front_result(False, False, False))
    assert json.loads(store.get("job").result) == to_dict(front_result(True, False))
    second.report(front_result(True, True))
    assert store.get("job").progress == {"cost": 2, "lower_bound": 2, "gap": 0, "points": 2, "proven_points": 2}


def test_cancelling_a_requeued_job_keeps_its_tree(redis, store, run):
    run.report(tree_result(2))
    run.requeue("was killed", counts_as_attempt=True)
    store.request_cancel("job")
    assert (store.get("job").state, json.loads(store.get("job").result)) == ("cancelled", to_dict(tree_result(2)))
    assert job_queue(redis).job_ids == []
    assert run.claim() is None


def test_restarts_of_a_worker_use_up_no_attempts(store, run):
    for _ in range(MAX_ATTEMPTS + 1):
        run.requeue("was stopped", counts_as_attempt=False)
        assert run.claim()
    assert store.get("job").attempts == 1


def test_a_job_of_another_format_fails_with_a_reason(redis, store):
    redis.hset(record_key("job"), "format", FORMAT + 1)
    assert Run(redis, "job", "worker").claim() is None
    assert store.get("job").state == "failed"
    assert "same version" in store.get("job").error


def test_only_an_ended_job_expires_and_it_leaves_the_index(redis, store):
    store.submit(SUBMISSION._replace(id="brief", retention=1))
    assert redis.ttl(record_key("brief")) == -1
    store.request_cancel("brief")
    eventually(lambda: [record.id for record in store.page(10).records] == ["job"] and redis.zcard(INDEX_KEY) == 1)
    assert store.get("brief") is None


def test_queue_stats_leave_out_dead_workers_and_count_their_jobs_as_waiting(redis, store):
    queue, now = job_queue(redis), datetime.now(UTC)
    for name, beat in (("living", now + timedelta(hours=1)), ("dead", now - timedelta(seconds=6))):
        redis.hset(f"rq:worker:{name}", mapping={"hostname": "here", "last_heartbeat": utcformat(beat)})
        redis.zadd(queue.started_job_registry.key, {f"job of the {name}": beat.timestamp() + 5})
    redis.sadd("rq:workers:steinerd", "rq:worker:living", "rq:worker:dead", "rq:worker:expired")
    assert store.queue_stats() == QueueStats(queued=2, running=1, workers=1)
