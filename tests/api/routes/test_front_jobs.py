"""A front as a job, on a real server."""

import pytest

from app.api.responses import Job
from tests.job_requests import ENDLESS, TINY, read, wait_until

ROUTE = "/v1/trees/bi-criteria"


def test_a_finished_job_has_the_whole_front_and_counts_its_points(service):
    job = Job(**read(service, service.post(ROUTE, json=TINY).headers["Location"], wait=60))
    assert (job.state, job.result.status) == ("finished", "optimal")
    assert [(tree.cost, tree.hops) for tree in job.result.front] == [(7, 2), (9, 1)]
    assert (job.progress.cost, job.progress.points, job.progress.proven_points) == (7, 2, 2)


@pytest.mark.parametrize("versus", ["hops", "diameter"])
def test_a_cancelled_job_keeps_its_front_and_says_what_is_unproven(service, versus):
    path = service.post(ROUTE, json=ENDLESS | {"versus": versus}).headers["Location"]
    try:
        running = Job(**wait_until(service, path, state="running"))
    finally:
        job = Job(**service.delete(path).json())
    assert (job.state, job.result.status) == ("cancelled", "feasible")
    assert job.result.front[0].cost == job.progress.cost <= running.progress.cost
    assert job.progress.proven_points < job.progress.points == len(job.result.front)


def test_a_time_limit_gives_the_trees_so_far_with_a_warning(service):
    answer = service.post(ROUTE, json=ENDLESS | {"time_limit": 0.5}, params={"wait": 60}).json()
    assert (answer["status"], answer["front"][0]["proven"]) == ("feasible", False)
    assert "trees found so far" in answer["warnings"][-1]
