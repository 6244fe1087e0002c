"""The page's view of a placement, in a real browser against a real server."""

from playwright.sync_api import expect

from tests.web.actions import choose_kind, curl_words, figure, request, wait_until_idle


def test_the_slider_sets_the_number_of_controllers(page, service):
    choose_kind(page, "placement")
    expect(page.locator("#map .site")).to_have_count(4)
    page.locator("#controllers-slider").press("ArrowRight")
    expect(page.locator("#map .site")).to_have_count(5)
    wait_until_idle(page)
    assert curl_words(page)[2].endswith("/v1/placements")
    answer = service.post("/v1/placements", json=request(page)).json()
    expect(figure(page, "Mean delay")).to_have_text(f"{answer['mean_delay']:.4g} ms")

    colours = page.locator("#map .site").evaluate_all("marks => marks.map(mark => mark.getAttribute('fill'))")
    assert len(set(colours)) == 5
    for site, colour in zip(answer["sites"], colours, strict=True):
        drawn = page.locator(f"#map .switches[stroke='{colour}']").get_attribute("d").count("M")
        assert drawn == sum(row["controllers"] == [site] for row in answer["assignment"])


def test_bounds_fixed_sites_and_a_proof(page):
    terminals = page.locator("#terminals li").count()
    choose_kind(page, "placement")
    page.fill("#node-name", "Kiel")
    page.press("#node-name", "Enter")
    page.fill("#max-switch-delay", "0.5")
    page.press("#max-switch-delay", "Enter")
    expect(page.locator("#reason")).to_contain_text("The least max_switch_delay that works is")
    assert request(page)["fixed"] == ["Kiel"]

    page.select_option("#objective", "count")
    expect(page.locator("#controllers")).to_be_hidden()
    expect(page.locator("#status")).to_have_text("Optimal")
    page.click("#prove")
    expect(page.locator("#prove")).to_be_enabled()
    assert request(page)["method"] == "exact"
    expect(page.locator("#map .site")).to_have_count(int(figure(page, "Controllers").inner_text()))

    choose_kind(page, "steiner")
    expect(page.locator("#terminals li")).to_have_count(terminals)
    expect(page.locator("#map .site")).to_have_count(0)
