"""Short requests whose work or answer would grow as the square of the network."""

import pytest

from app.model.wording import nearest
from app.service.result import trees as report
from app.service.solve import prepare, solve
from app.solvers import preprocessing

SIZE = 6000


def ring(size):
    return {"links": [{"source": node, "target": (node + 1) % size, "cost": 1} for node in range(size)]}


CENTRED = {"terminals": list(range(0, SIZE, 2)), "max_delay": 0.8 * SIZE}
KEPT = {"terminals": list(range(0, SIZE, 2)), "max_delay": SIZE, "keep_links": [[0, 1], [1, 2]]}


@pytest.mark.parametrize(
    ("kind", "fields"),
    [
        ("bounded-diameter", {"terminals": [0, 5, 9], "max_delay_ratio": 0.5}),
        ("bounded-diameter", CENTRED),
        ("bounded-diameter", KEPT),
        ("bi-criteria", {"terminals": CENTRED["terminals"], "versus": "diameter"}),
    ],
)
def test_a_search_for_each_node_gives_way_to_the_time_limit(kind, fields):
    answer = solve(prepare(kind, {"topology": ring(SIZE), "time_limit": 1e-6, **fields}))
    assert answer["status"] == "unknown"
    assert any("time limit" in warning for warning in answer["warnings"])
    assert answer.get("max_delay") == fields.get("max_delay")


@pytest.mark.parametrize("fields", [CENTRED, KEPT])
def test_too_large_a_table_of_distances_is_never_built(fields, monkeypatch):
    monkeypatch.setattr(preprocessing, "MAX_DISTANCES", 20 * SIZE)
    answer = solve(prepare("bounded-diameter", {"topology": ring(SIZE), **fields}))
    assert answer["status"] == "unknown"
    assert "fewer terminals" in answer["warnings"][-1]


def test_paths_too_long_to_list_keep_their_delays():
    request = {"topology": ring(SIZE), "source": 0, "destinations": list(range(1, SIZE)), "max_delay": SIZE}
    answer = solve(prepare("source-bounded", request | {"effort": "fast"}))
    assert report.PATHS_LEFT_OUT in answer["warnings"]
    assert [path["nodes"] for path in answer["tree"]["paths"]] == [[]] * (SIZE - 1)
    assert max(path["delay"] for path in answer["tree"]["paths"]) == answer["tree"]["radius"]


def test_the_largest_of_many_groups_is_served():
    links = [{"source": a, "target": b} for a, b in [*((2 * n, 2 * n + 1) for n in range(500)), (501, 502)]]
    request = {"topology": {"links": links}, "terminals": list(range(1000)), "allow_partial": True}
    assert sorted(solve(prepare("steiner", request))["tree"]["nodes"]) == [500, 501, 502, 503]


def test_a_near_name_is_found_among_thousands():
    assert nearest("Berln", [*(f"Bern-{number}" for number in range(5000)), "Berlin"]) == "Berlin"
