"""The Python client's calls for groups, against the real service."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import pytest
from steinerd_client import ApiError, AsyncClient, BlockedError, Client, EventsLostError, UnreachableError

from tests.harness import TIMEOUT, eventually, serve
from tests.relay import Relay, free_port

NETWORK = "client-groups"
LINKS = [{"id": a + b, "source": a, "target": b, "cost": 1, "capacity": 100} for a, b in ("ab", "bc", "ac")]
STREAM = {"kind": "source-bounded", "source": "a", "destinations": ["c"], "bandwidth": 60}


@pytest.fixture
def client(service):
    with Client(str(service.base_url), trust_env=False) as client:
        client.put_topology(NETWORK, {"links": LINKS})
        yield client
        client.delete_topology(NETWORK, force=True)


def test_a_groups_life(client):
    created = client.put_group(NETWORK, "one", only_if_new=True, **STREAM)
    assert client.group(NETWORK, "one") == created
    assert [(row["id"], row["reserved"]) for row in client.usage(NETWORK)] == [("ac", 60)]
    with pytest.raises(BlockedError) as blocked:
        client.put_group(NETWORK, "big", **STREAM | {"bandwidth": 200})
    assert blocked.value.reason in blocked.value.detail

    assert client.patch_group(NETWORK, "one", join={"b"}, if_match=created["etag"])["version"] == 2
    with pytest.raises(ApiError) as stale:
        client.patch_group(NETWORK, "one", leave=["b"], if_match=created["etag"])
    assert stale.value.status == 412
    client.patch_group(NETWORK, "one", leave=["b"])

    for is_up in (False, True):
        assert client.patch_topology(NETWORK, links=[{"id": "ac", "up": is_up}], wait=30)["repairs"] == "stored"
    assert [move["cost_after"] for move in client.reoptimise(NETWORK, dry_run=True)["moved"]] == [1]
    assert client.groups(NETWORK, state="down") == {"groups": [], "sequence": 4}
    with pytest.raises(ApiError, match="force") as refused:
        client.delete_topology(NETWORK)
    assert type(refused.value) is ApiError

    client.delete_group(NETWORK, "one")
    assert [event["cause"] for event in client.events(NETWORK, 3)["events"]] == ["repaired", "deleted"]


def test_following_ends_if_the_position_or_the_topology_is_gone(client):
    with pytest.raises(EventsLostError):
        next(client.follow(NETWORK, after=99))
    with pytest.raises(ApiError, match="no topology"):
        next(client.follow("never-stored"))


def test_the_async_client_resumes_after_a_connection_goes_silent(client, service):
    client.put_group(NETWORK, "one", **STREAM)

    async def follow(relay):
        async with AsyncClient(f"http://127.0.0.1:{relay.port}", timeout=1, trust_env=False) as follower:
            events = follower.follow(NETWORK, on_break=lambda error: (breaks.append(error), relay.forwarding.set()))
            first = await anext(events)
            relay.forwarding.clear()
            client.delete_group(NETWORK, "one")
            return first, await anext(events)

    breaks = []
    with Relay(service.base_url.port) as relay:
        events = asyncio.run(asyncio.wait_for(follow(relay), TIMEOUT))
    assert [(event["sequence"], event["cause"]) for event in events] == [(1, "created"), (2, "deleted")]
    assert isinstance(breaks[0], UnreachableError)


def test_following_outlasts_a_restart_of_the_service(tmp_path):
    port, seen, breaks, has_ended = free_port(), [], [], []

    def on_break(error):
        breaks.append(error)
        assert not has_ended

    def follow():
        for event in islice(client.follow(NETWORK, on_break=on_break), 3):
            seen.append((event["sequence"], event["group"]))

    with Client(f"http://127.0.0.1:{port}", trust_env=False) as client, ThreadPoolExecutor() as threads:
        try:
            with serve(tmp_path, "--port", port) as server:
                server.wait_for_log("Ready")
                client.put_topology(NETWORK, {"links": LINKS})
                following = threads.submit(follow)
                client.put_group(NETWORK, "one", **STREAM)
                eventually(lambda: seen)
            eventually(lambda: breaks)
            with serve(tmp_path, "--port", port) as server:
                server.wait_for_log("Ready")
                client.put_group(NETWORK, "two", **STREAM)
                client.delete_group(NETWORK, "one")
                following.result(TIMEOUT)
        finally:
            has_ended.append(True)
    assert seen == [(1, "one"), (2, "two"), (3, "one")]
