import asyncio
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from app.api.responses import Job, JobPage
from tests.harness import eventually, is_alive
from tests.job_requests import ENDLESS, ROUTE, TINY, TINY_COST, read, start_endless, submit


@pytest.fixture
def running(service):
    """The path of a job that keeps the only worker busy."""
    path = start_endless(service)
    yield path
    service.delete(path)


def test_a_job_is_accepted_with_its_location_and_finishes(service):
    response = service.post(ROUTE, json=TINY)
    assert response.status_code == 202
    assert response.headers["Location"] == f"/v1/jobs/{Job(**response.json()).id}"

    job = Job(**read(service, response.headers["Location"], wait=60))
    assert (job.state, job.kind, job.method, job.attempts, job.error) == ("finished", "steiner", "exact", 1, None)
    assert (job.result.status, job.result.tree.cost, job.progress.cost) == ("optimal", TINY_COST, TINY_COST)
    assert job.created_at <= job.started_at <= job.ended_at


@pytest.mark.parametrize(
    "how",
    [
        {"params": {"wait": 60}},
        {"params": {"wait": "1e300"}},
        {"headers": {"Prefer": "wait=60"}},
        {"headers": {"Prefer": "respond-async, Wait = 60"}},
    ],
)
def test_a_job_that_ends_within_the_wait_gives_the_answer_itself(service, how):
    response = service.post(ROUTE, json=TINY, **how)
    assert response.status_code == 200
    assert response.json()["tree"]["cost"] == TINY_COST
    assert read(service, response.headers["Content-Location"])["result"] == response.json()


def test_a_job_that_outlasts_the_wait_is_a_202(service, running):
    response = service.post(ROUTE, json=TINY, params={"wait": 0.05})
    assert (response.status_code, response.json()["state"]) == (202, "queued")


@pytest.mark.parametrize("wait", ["soon", "-1", "nan", ""])
def test_an_invalid_wait_is_refused_before_anything_is_queued(service, wait):
    newest = [job["id"] for job in service.get("/v1/jobs").json()["jobs"]]
    response = service.post(ROUTE, json=TINY, params={"wait": wait})
    assert response.status_code == 422
    assert "number of seconds" in response.json()["detail"]
    assert [job["id"] for job in service.get("/v1/jobs").json()["jobs"]] == newest


def test_a_time_limit_gives_the_best_tree_with_its_gap(service):
    answer = service.post(ROUTE, json=ENDLESS | {"time_limit": 0.5}, params={"wait": 60}).json()
    assert answer["status"] == "feasible"
    assert answer["gap"] == pytest.approx(1 - answer["lower_bound"] / answer["tree"]["cost"])
    assert answer["gap"] > 0
    assert answer["warnings"]


def test_cancelling_a_running_job_keeps_its_best_tree(service, running):
    before = Job(**read(service, running))
    after = Job(**service.delete(running).json())
    assert after.state == "cancelled"
    assert after.result.tree.cost == after.progress.cost <= before.progress.cost
    assert Job(**read(service, running)) == after


def test_a_job_process_that_ignores_the_cancel_is_killed_and_its_tree_kept(service, server, running):
    horse = server.child("workers").children()[0]
    horse.suspend()
    job = Job(**service.delete(running).json())
    assert job.state == "cancelled"
    assert job.result.tree.cost == job.progress.cost
    eventually(lambda: not is_alive(horse))
    assert read(service, submit(service, TINY), wait=60)["state"] == "finished"
    assert read(service, running)["attempts"] == 1


def test_a_cancelled_queued_job_never_runs(service, running):
    queued = submit(service, TINY)
    assert service.delete(queued).json()["state"] == "cancelled"
    service.delete(running)
    assert read(service, submit(service, TINY), wait=60)["state"] == "finished"
    job = read(service, queued)
    assert (job["state"], job["attempts"], job["result"]) == ("cancelled", 0, None)


def test_cancelling_a_finished_job_changes_nothing(service):
    path = submit(service, TINY)
    finished = read(service, path, wait=60)
    assert service.delete(path).json() == finished


def test_waiters_hold_no_thread_and_all_wake(service, server, running):
    api = server.child("app.api")
    threads = api.num_threads()
    waiters = 100

    async def wait_together():
        limits = httpx.Limits(max_connections=None)
        async with httpx.AsyncClient(base_url=service.base_url, limits=limits, timeout=60, trust_env=False) as client:
            return await asyncio.gather(*(client.get(running, params={"wait": 600}) for _ in range(waiters)))

    with ThreadPoolExecutor() as pool:
        responses = pool.submit(asyncio.run, wait_together())
        eventually(lambda: len(api.net_connections("tcp")) > waiters)
        assert service.post(ROUTE, json=TINY | {"method": "auto"}).status_code == 200
        assert api.num_threads() < threads + waiters / 4
        service.delete(running)
        assert {response.json()["state"] for response in responses.result()} == {"cancelled"}


def test_the_list_is_newest_first_and_new_jobs_do_not_shift_its_pages(service):
    paths = [submit(service, TINY) for _ in range(4)]
    first = JobPage(**service.get("/v1/jobs", params={"limit": 2}).json())
    submit(service, TINY)
    second = JobPage(**service.get(first.next).json())
    assert [f"/v1/jobs/{job.id}" for job in first.jobs + second.jobs] == paths[::-1]
    assert service.get("/v1/jobs", params={"limit": 1000}).json()["next"] is None


@pytest.mark.parametrize("query", ["limit=0", "limit=many", "before=-1", f"before={10**400}"])
def test_invalid_paging_is_refused(service, query):
    assert service.get(f"/v1/jobs?{query}").status_code == 422


@pytest.mark.parametrize("method", ["GET", "DELETE"])
@pytest.mark.parametrize("job_id", ["0" * 32, "sequence", "a%0D%0Ab", "%FF"])
def test_an_unknown_job_is_a_404(service, method, job_id):
    response = service.request(method, f"/v1/jobs/{job_id}")
    assert response.status_code == 404
    assert response.headers["Content-Type"] == "application/problem+json"
