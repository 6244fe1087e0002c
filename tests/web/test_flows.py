"""The page's main flows, in a real browser against a real server."""

import json
import re
import subprocess

import pytest
from playwright.sync_api import expect

from tests.web.actions import (
    centre,
    choose_kind,
    cost,
    curl_words,
    drop,
    figure,
    open_links,
    request,
    tree_drawing,
    wait_until_idle,
)

CHEAP_OR_FAST = [
    {"source": "a", "target": "x", "cost": 3, "delay": 2},
    {"source": "x", "target": "b", "cost": 4, "delay": 3},
    {"source": "a", "target": "b", "cost": 9, "delay": 1},
]


def test_it_opens_solved_and_dragging_the_bound_changes_the_tree(page, service):
    body = request(page)
    assert cost(page) == pytest.approx(service.post(curl_words(page)[2], json=body).json()["tree"]["cost"], rel=1e-3)
    least = service.post("/v1/trees/bounded-diameter", json=body | {"max_delay": 0}).json()["min_feasible_delay"]
    expect(page.locator("#least-bound")).to_have_text(f"least feasible: {least:.4g} ms")

    slider = page.locator("#bound-slider").bounding_box()
    page.mouse.move(*centre(page.locator("#bound-slider")))
    page.mouse.down()
    page.mouse.move(slider["x"] + slider["width"], slider["y"], steps=5)
    expect(page.locator("#bound-cost")).to_have_text("This bound costs nothing extra")
    wait_until_idle(page)
    loose_cost, loose_tree = cost(page), tree_drawing(page)
    page.mouse.move(slider["x"], slider["y"], steps=5)
    page.mouse.up()
    expect(page.locator("#status")).to_have_text("Infeasible")
    expect(page.locator("#reason")).to_contain_text("No tree meets the delay bound")

    page.click("#least-bound")
    wait_until_idle(page)
    assert request(page)["max_delay"] == pytest.approx(least, rel=1e-10)
    assert cost(page) > loose_cost
    assert tree_drawing(page) != loose_tree


def test_a_stale_answer_is_not_shown_and_bounds_in_between_are_not_asked(page):
    held = []
    page.route("**/v1/trees/*", lambda route: held.append(route))
    with page.expect_request("**/v1/trees/*"):
        page.press("#bound-slider", "Home")
    for key in ("ArrowRight", "ArrowRight", "End"):
        page.press("#bound-slider", key)
    assert len(held) == 1
    with page.expect_request("**/v1/trees/*") as latest:
        held[0].continue_()
    assert latest.value.post_data_json == request(page)
    assert latest.value.headers["content-type"] == "application/json"
    assert page.inner_text("#status") == "Solving"
    held[1].continue_()
    expect(page.locator("#bound-cost")).to_have_text("This bound costs nothing extra")


def test_the_map_is_operated_by_mouse_and_by_keyboard(page):
    choose_kind(page, "source-bounded")
    first = request(page)
    place = centre(page.locator("#map .terminal").nth(1))
    page.mouse.click(*place)
    assert request(page)["destinations"] == first["destinations"][1:]
    page.check("#pick-source")
    page.mouse.click(*place)
    assert request(page)["source"] == first["destinations"][0]

    page.press("#map", "ArrowDown")
    name = page.text_content("#map-cursor").removesuffix(", not chosen")
    page.press("#map", "Enter")
    assert request(page)["destinations"][-1] == name
    page.press("#map", "s")
    assert request(page)["source"] == name
    page.fill("#node-name", "ulm")
    page.press("#node-name", "Enter")
    assert request(page)["destinations"][-1] == "Ulm"

    wait_until_idle(page)
    body, source = request(page), page.locator("#map .source")
    fitted, (x, y) = source.get_attribute("x"), centre(source)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 50, y + 20, steps=2)
    page.mouse.up()
    expect(source).not_to_have_attribute("x", fitted)
    panned = tree_drawing(page)
    page.mouse.wheel(0, -300)
    expect(page.locator("#map .tree:not(.disconnected)")).not_to_have_attribute("d", panned)
    assert centre(source) == pytest.approx((x + 50, y + 20), abs=1.5)
    page.press("#map", "0")
    expect(source).to_have_attribute("x", fitted)
    assert request(page) == body


def test_a_front_shows_each_tree_and_a_pair_survives_a_failure(page):
    choose_kind(page, "steiner")
    open_links(page, "web-triangle", CHEAP_OR_FAST, terminals=["a", "b"])
    assert (request(page)["terminals"], cost(page)) == (["a", "b"], 7)

    choose_kind(page, "bi-criteria")
    page.get_by_role("radio", name="Cost 9, 1 ms").click()
    assert (cost(page), tree_drawing(page).count("L")) == (9, 1)
    page.keyboard.press("ArrowRight")
    assert (cost(page), tree_drawing(page).count("L")) == (7, 2)

    choose_kind(page, "protected")
    page.mouse.click(*centre(page.locator("#map .backup:not(.disconnected)")))
    expect(page.locator("#receivers")).to_have_text("Still receiving: 1 of 1 destination. On the working tree: b.")
    page.select_option("#failed-link", label="x – b (working)")  # noqa: RUF001
    expect(page.locator("#receivers")).to_have_text("Still receiving: 1 of 1 destination. On the backup tree: b.")


def test_a_pair_from_two_sources_serves_a_spur_if_that_is_allowed(page):
    choose_kind(page, "protected")
    links = [{"source": one, "target": other, "cost": 1} for one, other in ("am", "bm", "mt")]
    open_links(page, "web-spur", links, terminals=["a", "t"])
    page.check("#pick-backup-source")
    page.fill("#node-name", "b")
    page.keyboard.press("Enter")
    expect(page.locator("#reason")).to_contain_text("from 'a' or 'b' to 't'")
    page.check("#allow-unprotected")
    expect(figure(page, "Unprotected")).to_have_text("1")
    assert (request(page)["backup_source"], cost(page), page.locator("#map .terminal.source").count()) == ("b", 4, 2)
    page.select_option("#failed-link", label="a – m (working)")  # noqa: RUF001
    expect(page.locator("#receivers")).to_contain_text("On the backup tree: t.")
    page.select_option("#failed-link", label="m – t (both trees)")  # noqa: RUF001
    expect(page.locator("#receivers")).to_contain_text("Cut off: t.")
    page.get_by_role("button", name="Remove b").click()
    assert "backup_source" not in request(page)


def test_a_proof_finishes_or_shows_progress_until_it_is_cancelled(page, service):
    with page.expect_response(lambda response: response.status == 202):
        page.click("#prove")
    expect(page.locator("#prove")).to_be_enabled()
    expect(page.locator("#status")).to_have_text("Optimal")
    assert request(page)["method"] == "exact"

    # A hypercube's symmetry keeps the proof going far longer than this test.
    corners = range(256)
    links = [{"source": one, "target": one | 1 << bit} for one in corners for bit in range(8) if not one >> bit & 1]
    choose_kind(page, "steiner")
    page.click("summary:text('Options')")
    page.select_option("#effort", "fast")
    open_links(page, "web-cube", links, terminals=[corner for corner in corners if corner.bit_count() % 2])
    quick_cost = cost(page)
    for stop in ("#cancel-proof", "#clear-terminals"):
        with page.expect_response(lambda response: response.status == 202) as queued:
            page.click("#prove")
        expect(page.locator("#proof-text")).to_contain_text(re.compile(r"Best \d+, lower bound"))
        with page.expect_response(lambda response: response.request.method == "DELETE"):
            page.click(stop)
        assert service.get(queued.value.headers["location"]).json()["state"] == "cancelled"
        expect(page.locator("#proof")).to_be_hidden()
        if stop == "#cancel-proof":
            assert cost(page) <= quick_cost
    expect(page.locator("#status")).to_have_text("No tree yet")


def test_a_file_replaces_a_stored_network_only_when_asked_and_errors_are_shown(page, service, expected_statuses):
    expected_statuses += [412, 422]
    stored = service.put("/v1/topologies/web-taken", json={"links": CHEAP_OR_FAST}).headers["etag"]
    bare = json.dumps({"links": [{"source": "p", "target": "q"}]})
    for button in ("Cancel", "Keep both"):
        drop(page, "web-taken.json", bare)
        page.get_by_role("dialog").get_by_role("button", name=button).click()
    expect(page.locator("#network")).to_have_value("web-taken-2")
    assert service.get("/v1/topologies/web-taken").headers["etag"] == stored
    expect(page.locator("#error")).to_contain_text("hops")
    page.click("summary:text('Options')")
    page.select_option("#delay-metric", "hops")
    expect(figure(page, "Cost")).to_have_text("1")
    expect(page.locator("#error")).to_be_hidden()

    page.set_input_files("#file", {"name": "web-taken.json", "mimeType": "text/plain", "buffer": bare.encode()})
    page.get_by_role("button", name="Replace").click()
    expect(page.locator("#network")).to_have_value("web-taken")
    assert len(service.get("/v1/topologies/web-taken").json()["links"]) == 1

    drop(page, "broken.json", '{"links": [')
    expect(page.locator("#error")).to_contain_text(re.compile(r"broken\.json was not stored\. .*JSON"))


def test_odd_names_stay_text_on_the_page_and_in_the_shell(page):
    names = ["<img src=x>", "it's $(echo a) `echo b` \\", 2**63 - 1]
    links = [{"source": names[0], "target": name, "cost": 2} for name in names[1:]]
    open_links(page, "web 'odd' #1?", links, terminals=names)
    assert cost(page) == 4
    assert set(page.locator("#map .label").all_text_contents()) == set(map(str, names))

    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.click("#copy")
    expect(page.locator("#copy")).to_have_text("Copied")
    script = 'curl() { printf "%s\\n" "$@"; }\n' + page.evaluate("navigator.clipboard.readText()")
    words = subprocess.run(["sh", "-c", script], capture_output=True, text=True, check=True).stdout.splitlines()
    assert "Content-Type: application/json" in words
    assert sorted(json.loads(words[-1])["terminals"]) == sorted(map(str, names))


def test_it_asks_for_a_key_and_keeps_it_out_of_the_command(blank_page, expected_statuses):
    page = blank_page
    expected_statuses.append(401)

    def require_key(route):
        if route.request.headers.get("authorization") == "Bearer open-sesame":
            route.continue_()
        else:
            route.fulfill(status=401, headers={"WWW-Authenticate": "Bearer"}, json={"detail": "No key."})

    page.route("**/v1/**", require_key)
    page.goto("/")
    page.get_by_role("dialog").get_by_role("button", name="Cancel").click()
    expect(page.locator("#error")).to_contain_text("needs an API key")
    page.click("#retry")
    for prompt, key in (("It is kept", "wrong"), ("was refused", "open-sesame")):
        expect(page.locator("#key-text")).to_contain_text(prompt)
        page.fill("#key", key)
        page.press("#key", "Enter")
    expect(page.locator("#prove")).to_be_enabled()
    assert "Authorization: Bearer YOUR_KEY" in curl_words(page)
    assert "open-sesame" not in page.content()
    page.reload()
    expect(page.locator("#prove")).to_be_enabled()


def test_a_narrow_window_needs_no_sideways_scrolling(page):
    page.set_viewport_size({"width": 340, "height": 700})
    for kind in ("source-bounded", "bi-criteria", "protected"):
        choose_kind(page, kind)
        assert page.evaluate("document.documentElement.scrollWidth") <= 340
        expect(page.locator("#map .terminal")).to_have_count(page.locator("#terminals li").count())
