"""Stored topologies on a real Valkey. Each store stands for one API process."""

import asyncio
from pathlib import Path

import pytest

from app.readers.documents import read_document
from app.store.client import StoreUnavailableError
from app.store.connection import connect
from app.store.topologies import open_topology_store, topology_key
from app.store.topology_cache import StoredTopology, TopologyCache
from app.store.topology_record import UnreadableRecordError
from app.writers.node_link import write_node_link

VERSION_1 = (Path(__file__).parent / "fixtures/topology-version-1.json").read_bytes()


def topology_with_cost(cost):
    return StoredTopology.of(*read_document([{"source": "a", "target": "b", "cost": cost}]))


def no_precondition(_etag):
    return None


def with_two_stores(valkey, steps):
    async def run():
        async with open_topology_store(valkey.url) as one, open_topology_store(valkey.url) as other:
            return await steps(one, other)

    return asyncio.run(run())


def opened(valkey, record):
    with connect(valkey.url) as redis:
        redis.hset(topology_key("old"), mapping={"record": record, "etag": '"1"', "format": "gml"})
    return with_two_stores(valkey, lambda store, _: store.get("old")).topology


def test_a_record_of_version_1_still_opens(valkey):
    topology = opened(valkey, VERSION_1)
    assert topology.warnings == ("Something was assumed.",)
    assert write_node_link(topology) == {
        "nodes": [
            {"id": 7},
            {"id": "a", "name": "Aachen", "latitude": 50.76, "longitude": 6.04},
            {"id": "b", "latitude": 51, "longitude": 7},
        ],
        "links": [
            {"source": "a", "target": "b", "cost": 3, "delay": 1.5, "id": "a-b", "srlgs": [7], "up": True},
            {"source": "b", "target": "a", "cost": 4, "up": False},
        ],
        "terminals": ["a", "b"],
    }


@pytest.mark.parametrize(("record", "words"), [(b'{"version": 99}', "format 99"), (VERSION_1[:50], "damaged")])
def test_a_record_that_cannot_be_read_says_why(valkey, record, words):
    with pytest.raises(UnreadableRecordError, match=words):
        opened(valkey, record)


def test_another_process_sees_each_change_at_once_and_loads_it_once(valkey):
    async def steps(writer, reader):
        for cost in (1, 2):
            await writer.put("core", topology_with_cost(cost), no_precondition)
            seen = await asyncio.gather(*(reader.get("core") for _ in range(200)))
            assert len(set(map(id, seen))) == 1
            assert seen[0].topology.numbers["cost"].tolist() == [cost]
        await writer.delete("core", no_precondition)
        assert (await reader.get("core"), await reader.names()) == (None, [])

    with_two_stores(valkey, steps)


def test_a_write_that_slips_in_after_the_check_is_not_overwritten(valkey):
    seen = []

    def only_if_new(etag):
        seen.append(etag)
        if etag is not None:
            raise FileExistsError
        with connect(valkey.url) as redis:
            redis.hset(topology_key("core"), "etag", "rival")

    with pytest.raises(FileExistsError):
        with_two_stores(valkey, lambda store, _: store.put("core", topology_with_cost(1), only_if_new))
    assert seen == [None, "rival"]


def test_a_full_or_absent_redis_loses_nothing(valkey):
    async def steps(store, _):
        await store.put("core", topology_with_cost(1), no_precondition)
        with connect(valkey.url) as redis:
            redis.config_set("maxmemory", 1)
        with pytest.raises(StoreUnavailableError, match="maxmemory"):
            await store.put("core", topology_with_cost(2), no_precondition)
        valkey.kill()
        with pytest.raises(StoreUnavailableError):
            await store.get("core")
        valkey.start()
        assert (await store.get("core")).etag == topology_with_cost(1).etag

    with_two_stores(valkey, steps)


def test_the_cache_evicts_the_least_recently_used():
    stored = topology_with_cost(1)
    cache = TopologyCache(2 * stored.estimated_bytes)
    for name in ("a", "b", "a", "c"):
        cache.put(name, stored)
    assert [name for name in "abc" if cache.get(name, stored.etag)] == ["a", "c"]
