"""What release 0.1.0 left in Redis opens whole. The fixtures hold that Redis, and what the release replied from it."""

import base64
import json
import time
from pathlib import Path

import pytest

from app.store.connection import connect
from app.store.embedded import reserve
from tests.harness import Valkey, serve

FIXTURES = Path(__file__).parent / "fixtures"
REPLIES = json.loads((FIXTURES / "replies-0.1.0.json").read_text())
JOBS = REPLIES["jobs"]


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("upgrade")
    with reserve(folder / "redis") as embedded, Valkey(embedded) as valkey:
        with connect(valkey.url) as redis:
            for command in map(json.loads, (FIXTURES / "redis-0.1.0.jsonl").read_text().splitlines()):
                redis.execute_command(*(base64.b64decode(w["base64"]) if isinstance(w, dict) else w for w in command))
            ended = redis.zrange("steinerd:jobs:expiry", 0, -1)
            redis.zadd("steinerd:jobs:expiry", dict.fromkeys(ended, time.time() + 3600))
        with serve(folder, "--redis-url", valkey.url) as server, server.ready_client() as client:
            yield client


def holds(current, released):
    """Whether `current` has all that `released` has. Objects may have gained fields."""
    if isinstance(released, dict):
        return isinstance(current, dict) and all(
            key in current and holds(current[key], released[key]) for key in released
        )
    if isinstance(released, list):
        return isinstance(current, list) and len(current) == len(released) and all(map(holds, current, released))
    return current == released


def job(client, name):
    return client.get(f"/v1/jobs/{JOBS[name]['reply']['id']}", params={"wait": 60}).json()


def test_a_topology_opens_with_its_etag(upgraded):
    reply = upgraded.get("/v1/topologies/studio")
    assert holds(reply.json(), REPLIES["topology"]["reply"]), reply.json()
    assert reply.headers["etag"] == REPLIES["topology"]["etag"]
    answer = upgraded.post("/v1/trees/steiner", json={"topology": "studio", "terminals": ["Studio", 7]}).json()
    assert answer["tree"]["cost"] == 4  # not over the direct link, which is down


@pytest.mark.parametrize("name", ["finished", "finished_batch"])
def test_a_finished_job_reads_as_it_did(upgraded, name):
    assert holds(job(upgraded, name), JOBS[name]["reply"])


def test_a_finished_job_is_drawn(upgraded):
    picture = upgraded.get(f"/v1/jobs/{JOBS['finished']['reply']['id']}", params={"format": "svg"})
    assert picture.headers["content-type"].startswith("image/svg+xml")
    assert "Studio" in picture.text


def test_a_queued_job_runs(upgraded):
    result = job(upgraded, "queued")["result"]
    assert (result["status"], result["tree"]["cost"]) == ("optimal", 2)


def test_a_queued_batch_runs(upgraded):
    first, second, third = job(upgraded, "queued_batch")["result"]["results"]
    assert (first["tree"]["cost"], third["tree"]["cost"]) == (4, 1)
    assert "nowhere" in second["error"]["detail"]


@pytest.mark.parametrize("name", JOBS)
def test_an_idempotency_key_still_names_its_job(upgraded, name):
    sent = JOBS[name]
    reply = upgraded.post(sent["route"], content=sent["body"], headers={"Idempotency-Key": name})
    assert reply.json()["id"] == sent["reply"]["id"]


def test_the_jobs_are_listed(upgraded):
    listed = {each["id"] for each in upgraded.get("/v1/jobs").json()["jobs"]}
    assert listed == {sent["reply"]["id"] for sent in JOBS.values()}
