from concurrent.futures import ThreadPoolExecutor
from uuid import uuid4

import pytest

from tests.job_requests import ROUTE, TINY, TINY_COST, read

BATCH = {"topology": TINY["topology"], "method": "exact", "requests": [{"terminals": ["a", "b"]}]}


def post(client, key, request=TINY, route=ROUTE):
    return client.post(route, json=request, headers={"Idempotency-Key": key})


@pytest.mark.parametrize(("route", "body"), [(ROUTE, TINY), (f"{ROUTE}/batch", BATCH)])
def test_submissions_that_race_with_one_key_make_one_job(service, route, body):
    key = str(uuid4())
    with ThreadPoolExecutor(8) as pool:
        (path,) = set(pool.map(lambda _: post(service, key, body, route).headers["Location"], range(8)))
    job = read(service, path, wait=60)
    assert (job["state"], job["attempts"]) == ("finished", 1)
    assert post(service, key, body, route).json() == job


def test_a_retry_that_waits_gets_the_answer(service):
    key = str(uuid4())
    path = post(service, key).headers["Location"]
    retry = post(service, key, route=f"{ROUTE}?wait=60")
    assert (retry.headers["Content-Location"], retry.json()["tree"]["cost"]) == (path, TINY_COST)


@pytest.mark.parametrize(("route", "body"), [(ROUTE, TINY), (f"{ROUTE}/batch", BATCH)])
def test_a_retry_finds_its_job_after_the_topology_has_changed_or_gone(service, route, body):
    key, name = str(uuid4()), uuid4().hex
    body = body | {"topology": name}
    service.put(f"/v1/topologies/{name}", json=TINY["topology"]).raise_for_status()
    path = post(service, key, body, route).headers["Location"]
    service.put(f"/v1/topologies/{name}", json={"links": [{"source": 1, "target": 2}]}).raise_for_status()
    assert post(service, key, body, route).headers["Location"] == path
    service.delete(f"/v1/topologies/{name}").raise_for_status()
    assert post(service, key, body, f"{route}?wait=60").headers["Content-Location"] == path
    assert post(service, str(uuid4()), body, route).status_code == 404
    if route == ROUTE:
        assert post(service, key, body, f"{route}?wait=60&format=svg").headers["Content-Type"] == "image/svg+xml"


def test_a_key_with_another_request_is_refused_and_names_its_job(service):
    key = str(uuid4())
    path = post(service, key).headers["Location"]
    for refusal in (post(service, key, TINY | {"seed": 1}), post(service, key, BATCH, f"{ROUTE}/batch")):
        assert refusal.status_code == 422
        assert path in refusal.json()["detail"]


def test_keys_are_text(service):
    keys = [b"7", b"07", b"7.0", b"a", b"A", b"*", b"steinerd:jobs", b"{a} b", "ключ".encode(), b"\xff", b"k" * 255]
    paths = [post(service, key).headers["Location"] for key in keys]
    assert len(set(paths)) == len(keys)
    assert [post(service, key).headers["Location"] for key in keys] == paths
    assert {post(service, key, TINY | {"seed": 1}).status_code for key in keys} == {422}


@pytest.mark.parametrize("keys", [[""], ["k" * 256], ["one", "two"]])
def test_an_invalid_key_is_refused(service, keys):
    refusal = service.post(ROUTE, json=TINY, headers=[("Idempotency-Key", key) for key in keys])
    assert refusal.status_code == 422
    assert "1 to 255" in refusal.json()["detail"]
