"""Where a request is solved: on the event loop, or in a thread."""

import asyncio
import threading

import pytest

from app.api import dispatch
from app.api.turns import Turns
from app.model import wording
from app.readers.builtin import read_builtin
from app.store.topologies import open_topology_store
from app.store.topology_cache import StoredTopology

GERMANY = "sndlib/germany50"
REQUEST = {"topology": GERMANY, "terminals": ["Aachen", "Berlin", "Kiel", "Passau"]}
MANY = {"terminals": list(range(0, 45, 3)), "max_delay_ratio": 1.1}

pytestmark = pytest.mark.anyio


@pytest.fixture
async def places(caller, monkeypatch):
    """Where each solve from now on starts."""
    await caller.post("/v1/trees/steiner", json=REQUEST)
    found, compute_result, loop_thread = [], dispatch.compute_result, threading.current_thread()

    def recording(*arguments):
        found.append("loop" if threading.current_thread() is loop_thread else "thread")
        return compute_result(*arguments)

    monkeypatch.setattr(dispatch, "compute_result", recording)
    monkeypatch.setattr(dispatch, "_LOOP_SECONDS", 60)
    return found


@pytest.mark.parametrize(
    ("kind", "change", "place"),
    [
        ("steiner", {}, "loop"),
        ("steiner", {"allow_partial": True, "exclude_nodes": ["Ulm"]}, "loop"),
        ("steiner", {"topology": {"links": [{"source": 1, "target": 2}]}, "terminals": [1, 2]}, "loop"),
        ("bounded-diameter", {"max_delay_ratio": 1}, "loop"),
        ("bounded-diameter", MANY, "thread"),
        ("steiner", {"effort": "thorough"}, "thread"),
        ("steiner", {"method": "mph"}, "thread"),
        ("steiner", {"topology": "gabriel/500/0", "terminals": [1, 2]}, "thread"),
        ("bi-criteria", {}, "thread"),
    ],
)
async def test_only_what_is_predicted_to_be_quick_starts_on_the_loop(caller, places, kind, change, place):
    for _ in range(2):
        (await caller.post(f"/v1/trees/{kind}", json=REQUEST | change)).raise_for_status()
    assert set(places) == {place}


async def test_a_solve_that_outlasts_its_time_on_the_loop_gets_the_same_answer_in_a_thread(caller, places, monkeypatch):
    monkeypatch.setattr(dispatch, "_QUICK_SECONDS", 60)
    on_loop = await caller.post("/v1/trees/bounded-diameter", json=REQUEST | MANY)
    monkeypatch.setattr(dispatch, "_LOOP_SECONDS", 0)
    restarted = await caller.post("/v1/trees/bounded-diameter", json=REQUEST | MANY)
    assert places[:3] == ["loop", "loop", "thread"]
    assert "ended the search" not in on_loop.text
    assert restarted.json() | {"seconds": 0} == on_loop.json() | {"seconds": 0}


async def test_the_search_for_a_suggestion_is_left_to_a_thread(caller, places, monkeypatch):
    threads, search = [], wording.difflib.get_close_matches

    def recording(*arguments, **options):
        threads.append(threading.current_thread())
        return search(*arguments, **options)

    monkeypatch.setattr(wording.difflib, "get_close_matches", recording)
    refusal = await caller.post("/v1/trees/steiner", json=REQUEST | {"terminals": ["Aachen", "Berlim"]})
    assert "Did you mean 'Berlin'?" in refusal.json()["detail"]
    assert threads
    assert threading.current_thread() not in threads


async def test_turns_come_in_order_and_a_long_one_holds_up_no_other():
    turns, events, last_began = Turns(1), [], asyncio.Event()

    async def solve(name, work):
        async with turns.take():
            events.append(f"{name} begins")
            await work()
            events.append(f"{name} ends")

    async def last():
        last_began.set()

    await asyncio.gather(solve("short", lambda: asyncio.sleep(0)), solve("long", last_began.wait), solve("last", last))
    assert events == ["short begins", "short ends", "long begins", "last begins", "last ends", "long ends"]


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
