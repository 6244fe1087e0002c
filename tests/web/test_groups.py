"""The page's view of a stored network's groups."""

import pytest
from playwright.sync_api import expect

from tests.web.actions import tree_drawing, wait_until_idle

NETWORK = "/v1/topologies/watched"
MARKUP = "<b>q</b>"
LINKS = [
    {"id": name, "source": one, "target": other, "cost": cost, "capacity": 100}
    for name, one, other, cost in [
        ("sr", "s", "r", 1),
        ("sx", "s", "x", 2),
        ("xr", "x", "r", 2),
        ("rq", "r", MARKUP, 1),
    ]
]


@pytest.fixture
def watching(service, request):
    service.put(NETWORK, json={"links": LINKS}).raise_for_status()
    page = request.getfixturevalue("page")
    page.select_option("#network", "watched")
    page.check("#view-groups")
    expect(page.locator("#groups-status")).to_have_text("Live")
    yield page
    page.close()
    service.delete(NETWORK, params={"force": True})


def put_group(service, name, destinations, bandwidth, kind="source-bounded"):
    body = {"kind": kind, "source": "s", "destinations": destinations, "bandwidth": bandwidth}
    service.put(f"{NETWORK}/groups/{name}", json=body).raise_for_status()


def set_link(service, name, **values):
    service.patch(NETWORK, json={"links": [{"id": name, **values}]}).raise_for_status()


def test_groups_and_usage_follow_the_service(watching, service):
    page = watching
    states, fullest = page.locator("#groups .state"), page.locator("#usage tr").first.locator("td")
    expect(page.locator("#groups-note")).to_contain_text("none yet")
    expect(page.locator("#prove")).to_be_hidden()

    put_group(service, "a", ["r", MARKUP], 60)
    put_group(service, "b", ["r"], 35)
    expect(states).to_have_text(["up", "up"])
    expect(fullest).to_have_text(["s → r sr", "95%", "95", "0", "100"])
    expect(page.locator("#usage")).to_contain_text(f"r → {MARKUP}")
    expect(page.locator("#map .usage")).to_have_class(["usage medium", "usage high"])

    page.click("#groups button[value=a]")
    assert tree_drawing(page).count("M") == 2
    set_link(service, "sr", up=False)
    expect(page.locator("#group-details")).to_contain_text("cost 5")
    assert tree_drawing(page).count("M") == 3
    expect(page.locator("#network-size")).to_contain_text("1 down")
    expect(page.locator("#groups button[value=a]")).to_be_focused()

    set_link(service, "rq", up=False)
    expect(states).to_have_text(["degraded", "up"])
    expect(page.locator("#group-details")).to_contain_text(f"Unserved: {MARKUP}")
    expect(page.locator("#map .terminal.lost")).to_have_count(1)

    set_link(service, "xr", load=4)  # which has no event
    expect(fullest).to_have_text(["x → r xr", "99%", "95", "4", "100"])

    set_link(service, "sx", up=False)
    expect(states).to_have_text(["down", "down"])
    expect(page.locator("#usage")).to_have_text("Nothing is reserved.")

    page.fill("#group-filter", "b")
    expect(page.locator("#groups .name")).to_have_text(["b"])
    service.delete(f"{NETWORK}/groups/b")
    expect(page.locator("#groups-note")).to_have_text("No group matches.")


def test_a_pair_is_drawn_and_the_request_comes_back(watching, service):
    page = watching
    put_group(service, "pair", ["r"], 10, "protected")
    page.click("#groups button")
    expect(page.locator("#usage-legend")).to_contain_text("its backup")
    page.check("#view-request")
    wait_until_idle(page)
    expect(page.locator("#map .usage")).to_have_count(0)
    expect(page.locator("#groups")).to_be_hidden()
    assert tree_drawing(page)

    page.check("#view-groups")
    page.select_option("#network", "sndlib/germany50")
    expect(page.locator("#views")).to_be_hidden()
    expect(page.locator("#prove")).to_be_visible()


@pytest.mark.parametrize("expected_statuses", [[404, 410]])
def test_it_says_when_it_is_out_of_date_and_recovers(watching, service, expected_statuses):
    put_group(service, "old", ["r"], 10)
    expect(watching.locator("#groups .name")).to_have_text(["old"])
    service.delete(NETWORK, params={"force": True})
    expect(watching.locator("#groups-status")).to_have_text("Out of date")
    service.put(NETWORK, json={"links": LINKS})
    put_group(service, "new", ["r"], 10)
    expect(watching.locator("#groups .name")).to_have_text(["new"])
    expect(watching.locator("#groups-status")).to_have_text("Live")
    expect(watching.locator("#error")).to_be_hidden()
