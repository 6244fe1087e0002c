"""Groups in a real Valkey, under several processes that write at once and that get killed."""

import asyncio
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import orjson
import psutil
import pytest
from redis.exceptions import ResponseError

from app.readers.documents import read_document
from app.service.groups.admission import BlockedError, put_group
from app.service.groups.registry import GroupRegistry
from app.store.connection import connect
from app.store.groups import records
from app.store.groups.reader import GroupReader
from app.store.groups.writer import GroupWriter
from app.store.topologies import open_topology_store
from app.store.topology_cache import StoredTopology
from app.store.topology_record import UnreadableRecordError
from tests.harness import eventually, is_alive, serve
from tests.service.groups.in_memory import EFFORT, link, stream

NET = "/v1/topologies/t"
TRIANGLE = [link("sr"), link("sx", 2), link("xr", 2)]
LEAN = ("--workers", 0, "--batch-processes", 0)


def store_topology(valkey, links):
    async def put():
        async with open_topology_store(valkey.url) as store:
            await store.put("t", StoredTopology.of(read_document({"links": links}).topology, "json"), lambda _: None)

    asyncio.run(put())


def put(writer, name, body, meanwhile=lambda: None):
    def change(transaction):
        put_group(transaction.registry, name, body, EFFORT)
        meanwhile()

    writer.write("t", change, name)


def reserved(writer):
    return {row["id"]: row["reserved"] for row in writer.read("t", GroupRegistry.usage)}


@pytest.fixture
def redis(valkey):
    store_topology(valkey, TRIANGLE)
    with connect(valkey.url) as client:
        yield client


def test_a_writer_that_is_overtaken_starts_again_from_what_is_stored(redis):
    slow, quick = GroupWriter(redis, 100), GroupWriter(redis, 100)
    rivals = ["quick"]
    put(slow, "slow", stream(), meanwhile=lambda: rivals and put(quick, rivals.pop(), stream()))
    assert reserved(slow) == reserved(quick) == {"sr": 60, "sx": 60, "xr": 60}
    assert [event.name for event in GroupReader(redis).events("t", 0, 10).events] == ["quick", "slow"]
    assert not redis.exists(records.lease_key("t"))


def test_a_link_that_fails_during_a_solve_is_repaired_after_it(valkey, redis):
    writer, reader = GroupWriter(redis, 100), GroupReader(redis)
    put(writer, "a", stream(), meanwhile=lambda: store_topology(valkey, TRIANGLE[1:]))
    assert reader.pending() == ["t"]
    assert GroupWriter(redis).repair("t")
    assert (reserved(writer), reader.pending()) == ({"sx": 60, "xr": 60}, [])


def test_a_process_catches_up_past_the_kept_events_and_on_a_redis_that_lost_writes(redis):
    one, other = GroupWriter(redis, 2), GroupWriter(redis, 2)
    put(one, "first", stream(bandwidth=1))
    for index in range(4):
        put(other, str(index), stream(bandwidth=1))
    assert reserved(one) == {"sr": 5}

    backup = {key: redis.dump(key) for key in redis.scan_iter()}
    put(one, "lost", stream(bandwidth=10))
    for key, value in backup.items():
        redis.restore(key, 0, value, replace=True)
    put(other, "same sequence", stream(bandwidth=20))
    assert reserved(one) == {"sr": 25}


def test_a_write_that_redis_refuses_leaves_no_trace(redis):
    writer = GroupWriter(redis, 100)
    put(writer, "low", stream(max_delay=1))
    before = {key: redis.dump(key) for key in redis.scan_iter()}
    with pytest.raises(ResponseError, match="maxmemory"):
        put(writer, "high", stream(max_delay=1, priority=1), meanwhile=lambda: redis.config_set("maxmemory", 1))
    redis.config_set("maxmemory", 0)
    assert {key: redis.dump(key) for key in redis.scan_iter()} == before
    with pytest.raises(BlockedError):
        put(writer, "equal", stream(max_delay=1))
    assert writer.read("t", lambda registry: (list(registry.groups), registry.sequence)) == (["low"], 1)


def test_every_record_has_a_format_and_a_later_one_is_refused(redis):
    put(GroupWriter(redis, 100), "a", stream())
    head = redis.get(records.head_key("t"))
    ((_, event),) = redis.xrange(records.events_key(records.epoch_in(head)))
    group, document = redis.hget(records.groups_key("t"), "a"), redis.hget(records.documents_key("t"), "a")
    formats = orjson.loads(head)["format"], orjson.loads(group)[0], int(document.split()[0]), int(event[b"format"])
    assert set(formats) == {records.FORMAT}
    redis.hset(records.groups_key("t"), "a", orjson.dumps([records.FORMAT + 1, "anything"]))
    with pytest.raises(UnreadableRecordError, match="Run the same version"):
        put(GroupWriter(redis, 100), "b", stream())


def check_consistent(client):
    """The groups, the usage and the events tell one story. Returns the groups."""
    listed, events = client.get(f"{NET}/groups").json(), client.get(f"{NET}/events?limit=10000").json()["events"]
    assert [event["sequence"] for event in events] == list(range(1, listed["sequence"] + 1))
    total = Counter()
    for group in listed["groups"]:
        own = [event for event in events if event["group"] == group["name"]]
        assert [event["version"] for event in own] == list(range(1, group["version"] + 1))
        installed = set()
        for event in own:
            installed = installed - {each["id"] for each in event["removed"]} | {each["id"] for each in event["added"]}
        assert installed == {each["id"] for each in (group["answer"]["tree"] or {"links": []})["links"]}
        total.update(dict.fromkeys(installed, group["request"]["bandwidth"]))
    usage = client.get(f"{NET}/usage").json()["links"]
    assert {row["id"]: row["reserved"] for row in usage} == total
    assert all(row["reserved"] <= row["capacity"] for row in usage)
    return {group["name"]: group for group in listed["groups"]}


def processes_of(server):
    return [psutil.Process(server.process.pid), *server.descendants()]


def kill(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    eventually(lambda: not any(map(is_alive, processes)))


def test_services_that_write_at_once_overbook_nothing_and_lose_nothing(valkey, tmp_path):
    leaves = [f"leaf{index}" for index in range(40)]
    options = ("--redis-url", valkey.url, *LEAN)
    with (
        serve(tmp_path / "one", *options) as one,
        serve(tmp_path / "other", *options) as other,
        one.ready_client() as first,
        other.ready_client() as second,
        ThreadPoolExecutor(8) as threads,
    ):
        first.put(NET, json={"links": [*TRIANGLE, *(link(("r", leaf), id=leaf) for leaf in leaves)]})
        second.put(f"{NET}/groups/shared", json=stream(bandwidth=10, priority=1))

        def at_once(call):
            return Counter(threads.map(lambda index: call((first, second)[index % 2], index).status_code, range(40)))

        created = at_once(lambda client, index: client.put(f"{NET}/groups/{index}", json=stream(bandwidth=10)))
        assert created == {201: 19, 409: 21}

        def join_while_a_link_flaps(client, index):
            client.patch(NET, json={"links": [{"id": "sr", "up": index % 3 == 0}]}).raise_for_status()
            return client.patch(f"{NET}/groups/shared", json={"join": [leaves[index]]})

        assert at_once(join_while_a_link_flaps) == {200: 40}
        first.patch(f"{NET}?wait=60", json={"links": [{"id": "sr", "up": True}]})
        groups = check_consistent(first)
        assert groups == check_consistent(second)
        assert set(groups["shared"]["request"]["destinations"]) == {"r", *leaves}
        assert Counter(group["state"] for group in groups.values()) == {"up": 20}

        # A writer that died in its turn holds the repair up, and then the service that asked for it dies too.
        with connect(valkey.url) as redis:
            redis.set(records.lease_key("t"), "dead")
            late = first.patch(f"{NET}?wait=0.1", json={"links": [{"id": "sx", "up": False}]})
            assert late.headers["Steinerd-Repairs"] == "pending"
            kill(processes_of(one))
            redis.pexpire(records.lease_key("t"), 100)
        eventually(lambda: len(second.get(f"{NET}/groups?state=down").json()["groups"]) == 10)
        eventually(lambda: "steinerd_repairs_pending 0.0" in second.get("/metrics").text)
        assert check_consistent(second)["shared"]["state"] == "up"
    assert "Traceback" not in one.log + other.log


def test_a_failure_is_repaired_though_every_process_is_killed_right_after_the_reply(tmp_path):
    count = 150
    with serve(tmp_path, *LEAN) as server, server.ready_client() as client:
        client.put(NET, json={"links": [each | {"capacity": count} for each in TRIANGLE]})
        for index in range(count):
            client.put(f"{NET}/groups/{index}", json=stream(bandwidth=1)).raise_for_status()
        processes = processes_of(server)
        client.patch(NET, json={"links": [{"id": "sr", "up": False}]}).raise_for_status()
        kill(processes)
    with serve(tmp_path, *LEAN) as server, server.ready_client() as client:
        eventually(lambda: client.get(f"{NET}/events?after={2 * count - 1}&wait=1").json().get("events"))
        groups = check_consistent(client)
        assert {(group["version"], group["answer"]["tree"]["cost"]) for group in groups.values()} == {(2, 4)}
