"""The topology routes, on a real server."""

from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote
from uuid import uuid4

import pytest

from app.api.responses import PatchSummary, TopologyList, TopologySummary
from tests import job_requests as jobs
from tests.harness import serve
from tests.readers import system_samples as samples

TRIANGLE = jobs.TINY["topology"]
CHEAPER = {"links": [{"source": "b", "target": "a", "cost": 1}]}


@pytest.fixture
def name(service):
    """The name of a stored triangle."""
    name = uuid4().hex
    assert service.put(path(name), json=TRIANGLE).status_code == 201
    return name


def path(name):
    return f"/v1/topologies/{quote(name, safe='')}"


def ask(client, topology, **fields):
    return client.post(jobs.ROUTE, json={"topology": topology, "terminals": ["a", "b"], **fields})


def cost(client, topology):
    return ask(client, topology).raise_for_status().json()["tree"]["cost"]


def test_a_topology_is_stored_used_changed_and_deleted(service, name):
    assert cost(service, name) == 7
    assert PatchSummary(**service.patch(path(name), json=CHEAPER).json()).changed_links == 1
    assert cost(service, name) == 1
    assert service.put(path(name), json=TRIANGLE).status_code == 200
    assert cost(service, name) == 7
    assert service.delete(path(name)).status_code == 204
    gone = ask(service, name), service.get(path(name)), service.delete(path(name)), service.patch(path(name), json={})
    assert [reply.status_code for reply in gone] == [404] * 4


def test_the_list_has_stored_and_built_in_names(service, name):
    listed = {entry.name: entry for entry in TopologyList(**service.get("/v1/topologies").json()).topologies}
    assert (listed[name].link_count, listed[name].etag) == (3, service.get(path(name)).headers["ETag"])
    assert listed["sndlib/germany50"].built_in


@pytest.mark.parametrize("file", [b"33D32945 STP File\nSECTION Graph\nNodes 2\nEdges 1\nE 1 2 3\nEND\n", None])
def test_what_get_gives_can_be_put_again(service, name, file):
    if file:
        terminals = b"SECTION Terminals\nTerminals 2\nT 1\nT 2\nEND\nEOF\n"
        assert service.put(path(name), content=file + terminals).json()["format"] == "stp"
    document = service.get(path(name) if file else "/v1/topologies/sndlib/germany50").raise_for_status().json()
    assert document.get("terminals") == ([1, 2] if file else None)
    TopologySummary(**service.put(path(name), json=document).json())
    assert service.get(path(name)).json() == document


def test_measured_delays_reach_a_dump_that_has_none(service, name):
    assert service.put(path(name), json=samples.opendaylight()).json()["format"] == "opendaylight"
    measured = [{"id": f"openflow:{a}:{port}", "delay": delay} for a, _, port, _, delay in samples.ARCS]
    assert service.patch(path(name), json={"links": measured}).json()["warnings"] == []
    tree = ask(service, name, terminals=["openflow:1", "openflow:4"]).json()["tree"]
    assert tree["diameter"] == pytest.approx(3.6)


@pytest.mark.parametrize(
    ("verb", "body", "headers", "status"),
    [
        ("PUT", {"links": [{"source": "a"}]}, {}, 422),
        ("PATCH", {"links": [*CHEAPER["links"], {"id": "none", "cost": 1}]}, {}, 422),
        ("PATCH", {"link": []}, {}, 422),
        ("PUT", CHEAPER, {"If-None-Match": "*"}, 412),
        *((verb, CHEAPER, {"If-Match": '"stale"'}, 412) for verb in ("PUT", "PATCH", "DELETE")),
    ],
)
def test_a_refused_write_leaves_the_topology_as_it_was(service, name, verb, body, headers, status):
    etag = service.get(path(name)).headers["ETag"]
    assert service.request(verb, path(name), json=body, headers=headers).status_code == status
    assert service.get(path(name), headers={"If-None-Match": f'"other", W/{etag}'}).status_code == 304
    assert cost(service, name) == 7


def test_of_writers_with_one_etag_only_one_wins(service, name):
    headers = {"If-Match": service.get(path(name)).headers["ETag"]}

    def write(number):
        body = {"links": [{"source": "a", "target": "b", "cost": 20 + number}]}
        return service.request(("PUT", "PATCH")[number % 2], path(name), json=body, headers=headers).status_code

    with ThreadPoolExecutor(8) as threads:
        assert sorted(threads.map(write, range(8))) == [200, *[412] * 7]


@pytest.mark.parametrize("name", ["Köln ring", "a:b*{c}", "<b>&\"%0d'", "名前?#"])
def test_a_name_is_only_text(service, name):
    created = service.put(path(name), json=TRIANGLE)
    assert (created.json()["name"], created.headers["Location"]) == (name, path(name))
    assert cost(service, name) == 7


@pytest.mark.parametrize("text", ["sndlib/germany50", "core%0A", "%20core", "%FF", "x" * 201, ""])
def test_a_name_that_cannot_be_stored_is_refused(service, text):
    assert service.put(f"/v1/topologies/{text}", json=TRIANGLE).status_code == 422


def test_a_mistyped_name_gets_a_suggestion(service, name):
    assert f"Did you mean '{name}'?" in ask(service, name[:-1]).json()["detail"]
    assert "Did you mean 'sndlib/germany50'?" in ask(service, "germany50").json()["detail"]


def test_a_queued_job_keeps_its_topology(service, name):
    blocker = jobs.start_endless(service)
    try:
        first = jobs.submit(service, jobs.TINY, topology=name)
        service.put(path(name), json=CHEAPER).raise_for_status()
        second = jobs.submit(service, jobs.TINY, topology=name)
        service.delete(path(name)).raise_for_status()
        assert jobs.read(service, first)["state"] == "queued"
    finally:
        service.delete(blocker)
    assert [jobs.read(service, job, wait=60)["result"]["tree"]["cost"] for job in (first, second)] == [7, 1]


def test_two_servers_lose_no_patch_and_need_redis_only_for_stored_names(tmp_path, valkey):
    options = "--redis-url", valkey.url, "--workers", 0
    with (
        serve(tmp_path / "one", *options) as first,
        serve(tmp_path / "other", *options) as second,
        first.ready_client() as one,
        second.client() as other,
        ThreadPoolExecutor(8) as threads,
    ):
        one.put(path("star"), json=[{"source": "hub", "target": leaf, "id": leaf} for leaf in range(24)])

        def measure(leaf):
            return (one, other)[leaf % 2].patch(path("star"), json={"links": [{"id": leaf, "load": leaf}]}).status_code

        assert set(threads.map(measure, range(24))) == {200}
        assert [link["load"] for link in other.get(path("star")).json()["links"]] == list(range(24))

        valkey.kill()
        for refused in (ask(one, "star"), one.put(path("star"), json=TRIANGLE)):
            assert (refused.status_code, "Retry-After" in refused.headers) == (503, True)
        assert cost(one, TRIANGLE) == 7
        assert ask(one, "sndlib/germany50", terminals=["Ulm", "Berlin"]).status_code == 200
        assert one.get("/v1/topologies/sndlib/germany50").status_code == 200


def test_one_way_is_a_parameter_of_the_put(service, name):
    arcs = {"directed": True, "links": [{"source": "a", "target": "b"}]}
    assert "one direction" in service.put(path(name), json=arcs, params={"one_way": "true"}).json()["warnings"][0]
    assert service.get(path(name)).json()["links"][0]["forward"] == {"up": True}
    for params in ({"one_way": "perhaps"}, {"one-way": "true"}):
        assert "one_way" in service.put(path(name), json=arcs, params=params).json()["detail"]
