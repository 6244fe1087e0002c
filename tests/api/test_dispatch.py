"""The fast path: requests that are solved on the event loop."""

import asyncio

import pytest

from app.api.dispatch import is_fast_path
from app.readers.builtin import read_builtin
from app.store.topologies import open_topology_store
from app.store.topology_cache import StoredTopology

GERMANY = "sndlib/germany50"
REQUEST = {"topology": "fast-path", "terminals": ["Aachen", "Berlin", "Kiel", "Passau"], "effort": "fast"}


@pytest.mark.parametrize(
    "change",
    [{"effort": "thorough"}, {"method": "mph"}, {"terminals": None}, {"terminals": [*range(21)]}, {"keep_links": []}],
)
def test_what_may_take_long_is_not_on_the_fast_path(change):
    assert is_fast_path("steiner", REQUEST, read_builtin(GERMANY))
    assert not is_fast_path("steiner", REQUEST | change, read_builtin(GERMANY))


def test_the_fast_path_gets_the_answer_or_the_refusal_that_a_thread_gives(service):
    service.put("/v1/topologies/fast-path", content=service.get(f"/v1/topologies/{GERMANY}").content).raise_for_status()
    for change, status in (({}, 200), ({"terminals": ["Aachen", "Atlantis"]}, 422)):
        bodies = (REQUEST | change, REQUEST | change | {"allow_partial": False})
        on_loop, in_thread = (service.post("/v1/trees/steiner", json=body) for body in bodies)
        assert on_loop.status_code == status
        assert on_loop.json() | {"seconds": 0} == in_thread.json() | {"seconds": 0}
    service.delete("/v1/topologies/fast-path")


def test_simultaneous_readers_all_see_the_last_write_even_if_one_gives_up(valkey):
    async def scenario():
        async with open_topology_store(valkey.url) as writer, open_topology_store(valkey.url) as reader:
            for name in (GERMANY, "topozoo/Abilene"):
                stored = StoredTopology.of(read_builtin(name), "json")
                await writer.put("net", stored, lambda _: None)
                impatient, *others = (asyncio.create_task(reader.get("net")) for _ in range(5))
                await asyncio.sleep(0)
                impatient.cancel()
                assert {found.etag for found in await asyncio.gather(*others)} == {stored.etag}

    asyncio.run(scenario())
