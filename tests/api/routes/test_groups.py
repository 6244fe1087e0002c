"""The routes of groups, on the shared server."""

import json
import re
from concurrent.futures import ThreadPoolExecutor
from uuid import uuid4

import pytest

from app.api.groups.models import EventList, Group, GroupList, Reoptimisation, Usage
from app.api.responses import Job
from tests.harness import serve
from tests.service.groups.in_memory import link, stream

LINKS = [link("sr"), link("sx", 2), link("xr", 2), link("rq")]
SSE = {"Accept": "text/event-stream"}


@pytest.fixture
def net(service):
    path = f"/v1/topologies/{uuid4().hex}"
    service.put(path, json={"links": LINKS}).raise_for_status()
    yield path
    service.delete(f"{path}?force=true")


def set_link(client, net, **values):
    response = client.patch(f"{net}?wait=60", json={"links": [{"id": "sr", **values}]})
    assert response.headers["Steinerd-Repairs"] == "stored"


def events(client, net, after=0):
    page = EventList.model_validate(client.get(f"{net}/events?after={after}").json())
    return [(event.group, event.version, event.cause, event.state) for event in page.events]


def test_a_groups_life(service, net):
    created = service.put(f"{net}/groups/one", json=stream(priority=1))
    assert (created.status_code, created.headers["Location"]) == (201, f"{net}/groups/one")
    assert Group.model_validate(created.json()).request == stream(priority=1)
    assert service.put(f"{net}/groups/two", json=stream()).status_code == 201
    refused = service.put(f"{net}/groups/three", json=stream())
    assert (refused.status_code, refused.headers["Content-Type"]) == (409, "application/problem+json")
    assert "bandwidth" in refused.json()["reason"]
    assert service.patch(f"{net}/groups/one", json={"join": ["q"]}).json()["version"] == 2
    usage = Usage.model_validate(service.get(f"{net}/usage").json()).links
    assert usage[0].model_dump() == {
        "source": "s",
        "target": "r",
        "id": "sr",
        "capacity": 100,
        "load": 0,
        "reserved": 60,
    }

    set_link(service, net, up=False)
    listed = GroupList.model_validate(service.get(f"{net}/groups").json())
    assert ([(group.name, group.state) for group in listed.groups], listed.sequence) == (
        [("one", "up"), ("two", "down")],
        5,
    )
    assert [group["name"] for group in service.get(f"{net}/groups?state=down").json()["groups"]] == ["two"]
    assert service.delete(f"{net}/groups/one?wait=60").status_code == 204
    assert events(service, net, 2) == [
        ("one", 2, "members", "up"),
        ("two", 2, "displaced", "down"),
        ("one", 3, "repaired", "up"),
        ("one", 4, "deleted", "deleted"),
        ("two", 3, "restored", "up"),
    ]
    assert service.get(f"{net}/groups/one").status_code == 404


def test_a_new_file_is_repaired_too_and_stateless_requests_see_no_reservation(service, net):
    service.put(f"{net}/groups/a", json=stream(bandwidth=100))
    body = {"topology": net.rpartition("/")[2], "source": "s", "destinations": ["r"], "bandwidth": 100}
    assert service.post("/v1/trees/source-bounded", json=body).json()["tree"]["cost"] == 1
    assert service.put(f"{net}?wait=60", json={"links": LINKS[1:]}).status_code == 200
    assert service.get(f"{net}/groups/a").json()["answer"]["tree"]["cost"] == 4


def test_many_repairs_fill_a_detour_by_priority_and_no_further(server, service, net):
    """So many that the batch processes solve them."""
    logged = len(server.log)
    server.wait_for_log("Batches are answered by")
    set_link(service, net, capacity=200)
    for index in range(75):
        service.put(f"{net}/groups/{index}", json=stream(bandwidth=2, priority=-index)).raise_for_status()
    set_link(service, net, up=False)
    expected = [(str(index), 2, "repaired", "up" if index < 50 else "down") for index in range(75)]
    assert events(service, net, 75) == expected
    assert [row["reserved"] for row in service.get(f"{net}/usage").json()["links"]] == [100, 100]
    assert "Traceback" not in server.log[logged:]


def test_etags(service, net):
    path = f"{net}/groups/a"
    assert service.put(path, json=stream(), headers={"If-Match": "*"}).status_code == 412
    first = service.put(path, json=stream(), headers={"If-None-Match": "*"}).headers["ETag"]
    assert service.put(path, json=stream(), headers={"If-None-Match": "*"}).status_code == 412
    assert service.put(path, json=stream()).headers["ETag"] == first
    assert service.get(path, headers={"If-None-Match": first}).status_code == 304
    second = service.patch(path, json={"join": ["q"]}, headers={"If-Match": first}).headers["ETag"]
    stale = service.delete(path, headers={"If-Match": first})
    assert (stale.status_code, stale.headers["ETag"]) == (412, second)
    assert service.delete(path, headers={"If-Match": second}).status_code == 204
    assert service.put(path, json=stream()).headers["ETag"] not in (first, second)


def test_a_long_poll_returns_with_the_next_event(service, net):
    assert service.get(f"{net}/events?after=0&wait=0.05").json() == {"events": [], "next": 0}
    with ThreadPoolExecutor() as threads:
        waiting = threads.submit(service.get, f"{net}/events?after=0&wait=100")
        service.put(f"{net}/groups/a", json=stream())
        assert waiting.result(30).json()["next"] == 1
    service.delete(f"{net}/groups/a")
    assert [service.get(f"{net}/events?{query}").json()["next"] for query in ("limit=1", "after=1", "after=2")] == [
        1,
        2,
        2,
    ]
    assert service.get(f"{net}/events?after=3").status_code == 410


def test_a_stream_resumes_and_ends_with_the_deletions_of_a_forced_delete(service, net):
    for name in "ab":
        service.put(f"{net}/groups/{name}", json=stream())
    refused = service.delete(net)
    assert (refused.status_code, "2 groups" in refused.json()["detail"]) == (409, True)
    assert service.head(f"{net}/events", headers=SSE).status_code == 200
    with service.stream("GET", f"{net}/events?after=0", headers=SSE | {"Last-Event-ID": "1"}) as response:
        lines = response.iter_lines()
        assert next(lines) == "id: 2"
        assert service.delete(f"{net}?force=true").status_code == 204
        sent = [json.loads(line.removeprefix("data: ")) for line in lines if line.startswith("data: ")]
    assert [(event["sequence"], event["cause"]) for event in sent] == [(2, "created"), (3, "deleted"), (4, "deleted")]
    assert service.get(f"{net}/events").status_code == 404
    service.put(net, json={"links": LINKS})
    service.put(f"{net}/groups/c", json=stream())
    assert (events(service, net), len(service.get(f"{net}/usage").json()["links"])) == ([("c", 1, "created", "up")], 1)


def test_reoptimise_is_a_job_and_a_dry_run_reports_the_same_moves(service, net):
    set_link(service, net, up=False)
    for name in "ab":
        service.put(f"{net}/groups/{name}", json=stream(bandwidth=50))
    set_link(service, net, up=True, capacity=60)
    assert service.post(f"{net}/reoptimise?wait=60", json={"min_gain": 0.8}).json()["moved"] == []
    dry = Reoptimisation.model_validate(service.post(f"{net}/reoptimise?wait=60", json={"dry_run": True}).json())
    assert ([(move.group, move.gain) for move in dry.moved], dry.saved, events(service, net, 2)) == (
        [("a", 0.75)],
        3,
        [],
    )
    queued = service.post(f"{net}/reoptimise")
    assert queued.status_code == 202
    job = Job.model_validate(service.get(f"{queued.headers['Location']}?wait=60").json())
    assert (job.kind, job.result.moved, job.progress.done) == ("reoptimise", dry.moved, 2)
    assert events(service, net, 2) == [("a", 2, "reoptimised", "up")]
    assert service.get(f"{queued.headers['Location']}?format=svg").status_code == 422
    assert service.put(f"{net}/groups/c", json=stream(bandwidth=50)).json()["answer"]["tree"]["cost"] == 4


@pytest.mark.parametrize(
    ("call", "body", "status", "words"),
    [
        ("PUT /v1/topologies/nowhere/groups/a", stream(), 404, "no topology named 'nowhere'"),
        ("PUT /v1/topologies/sndlib/germany50/groups/a", stream(), 422, "built-in"),
        ("GET /v1/topologies/nowhere/usage", None, 404, "no topology"),
        ("POST /v1/topologies/nowhere/reoptimise", None, 404, "no topology"),
        ("PUT NET/groups/a/b", stream(), 422, "cannot name a group"),
        ("PUT NET/groups/a%0A", stream(), 422, "cannot name a group"),
        ("PUT NET/groups/a", [], 422, "JSON object"),
        ("PUT NET/groups/a?wait=soon", stream(), 422, "wait must be"),
        ("PATCH NET/groups/a", {"join": ["q"]}, 404, "no group named 'a'"),
        ("GET NET/groups?state=broken", None, 422, "state must be"),
        ("GET NET/events?after=-1", None, 422, "after must be"),
        ("GET NET/events?afer=1", None, 422, "Did you mean 'after'"),
        ("POST NET/reoptimise", {"min_gain": 5}, 422, "min_gain"),
        ("POST NET/reoptimise?dry_run=true", None, 422, "JSON body"),
        ("DELETE NET?force=maybe", None, 422, "true or false"),
    ],
)
def test_refusals(service, net, call, body, status, words):
    response = service.request(*call.replace("NET", net).split(), json=body)
    assert (response.status_code, words in response.json()["detail"]) == (status, True), response.text
    assert events(service, net) == []


@pytest.mark.parametrize("name", ["usage", "groups", "events", "caméra 1", "a:b*"])
def test_any_printable_name_is_just_a_name(service, net, name):
    location = service.put(f"{net}/groups/{name}", json=stream()).headers["Location"]
    assert service.get(location).json()["name"] == name


def test_limits_and_metrics(tmp_path):
    limits = ("--max-groups", 2, "--max-events", 2, "--max-terminals", 2)
    with serve(tmp_path, "--workers", 0, "--batch-processes", 0, *limits) as server, server.ready_client() as client:
        client.put(net := "/v1/topologies/t", json={"links": LINKS})
        statuses = [client.put(f"{net}/groups/{name}", json=stream(bandwidth=50)).status_code for name in "abca"]
        assert statuses == [201, 201, 429, 200]
        assert client.patch(f"{net}/groups/a", json={"join": ["q", "x"]}).status_code == 413
        client.patch(f"{net}?wait=60", json={"links": [{"id": "sr", "capacity": 50}, {"id": "sx", "up": False}]})
        for headers in ({}, SSE):
            assert client.get(f"{net}/events?after=0", headers=headers).status_code == 410
        assert [event["sequence"] for event in client.get(f"{net}/events").json()["events"]] == [2, 3]
        metrics = dict(re.findall(r"^(steinerd_(?:groups|repair)\S*) (\S+)$", client.get("/metrics").text, re.M))
    counts = [metrics[f'steinerd_groups{{state="{state}"}}'] for state in ("up", "degraded", "down")]
    assert counts == ["1.0", "0.0", "1.0"]
    assert metrics["steinerd_repair_seconds_count"] == metrics["steinerd_repaired_groups_total"] == "1.0"
