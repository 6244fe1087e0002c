import pytest

from app.store.connection import connect
from app.store.jobs import JobStore, Submission
from app.store.runs import Run
from tests.harness import eventually
from tests.results import tree_result
from workers.reporter import Reporter


@pytest.fixture
def job(valkey):
    with connect(valkey.url) as redis:
        store, run = JobStore(redis), Run(redis, "job", "worker")
        store.submit(Submission("job", "steiner", "exact", time_limit=None, request=b"{}", retention=60))
        run.claim()
        yield store, run


def test_the_last_of_a_burst_of_trees_is_stored(job):
    store, run = job
    with Reporter(run) as reporter:
        for cost in range(1000, 0, -1):
            reporter.offer(tree_result(cost))
        eventually(lambda: (store.get("job").progress or {}).get("cost") == 1)


def test_a_solver_that_raises_leaves_its_last_tree(job):
    store, run = job

    def solve():
        with Reporter(run) as reporter:
            reporter.offer(tree_result(5))
            raise MemoryError

    with pytest.raises(MemoryError):
        solve()
    assert store.get("job").progress["cost"] == 5


def test_a_cancel_reaches_the_solver(job):
    store, run = job
    with Reporter(run) as reporter:
        assert not reporter.cancelled()
        store.request_cancel("job")
        eventually(reporter.cancelled)
