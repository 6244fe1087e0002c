"""Directions, node rules and optional bounds on the page."""

from playwright.sync_api import expect

from tests.web.actions import choose_kind, cost, open_links, request, wait_until_idle

NODES = [
    {"id": "off", "up": False},
    {"id": "host", "transit": False},
    {"id": "x", "toll": 1},
    *({"id": n} for n in "ab"),
]
LINKS = [
    {"source": "a", "target": "x", "cost": 3, "delay": 2, "backward": {"up": False}},
    {"source": "x", "target": "b", "cost": 4, "delay": 3},
    {"source": "a", "target": "b", "cost": 9, "delay": 1},
    *({"source": end, "target": via, "cost": 1, "delay": 1} for end in "ab" for via in ("off", "host")),
]


def enter(page, field, text):
    page.fill(field, text)
    page.press(field, "Enter")
    wait_until_idle(page)


def test_rules_are_drawn_and_the_bound_is_optional(page):
    open_links(page, "rules", LINKS, nodes=NODES, terminals=["a", "b"], root="a")
    assert cost(page) == 9
    for meaning in ("one-way link", "node down", "does not relay"):
        expect(page.locator("#legend")).to_contain_text(meaning)
    assert page.locator("#map .one-way").get_attribute("d").count("Z") == 1
    assert not page.locator("#map .along-tree").get_attribute("d")

    choose_kind(page, "source-bounded")
    page.uncheck("#limit-radius")
    wait_until_idle(page)
    expect(page.locator("#bound")).to_be_hidden()
    assert "max_delay" not in request(page)
    assert cost(page) == 7
    assert page.locator("#map .along-tree").get_attribute("d").count("Z") == 2

    page.click("summary:text-is('Options')")
    enter(page, "#node-cost-metric", "toll")
    assert cost(page) == 8
    enter(page, "#max-stretch", "1.5")
    assert (request(page)["max_stretch"], cost(page)) == (1.5, 9)


def test_a_file_can_be_opened_with_one_way_links(page):
    page.click("summary:text-is('Options')")
    page.check("#one-way")
    ring = [{"source": node, "target": (node + 1) % 4, "cost": 1} for node in range(4)]
    open_links(page, "one-way-ring", ring, directed=True, terminals=[0, 3])
    expect(page.locator("#reason")).to_contain_text("one-way link")
    choose_kind(page, "source-bounded")
    assert cost(page) == 3
