"""Pictures and layouts from a real server."""

from xml.etree import ElementTree

import pytest

from app.store.jobs import MAX_STORED_REQUEST_BYTES
from tests.job_requests import ENDLESS, ROUTE, TINY, read, start_endless, submit

SVG = {"format": "svg"}
CITIES = ["Berlin", "Hamburg", "Koeln", "Muenchen"]
FROM_FRANKFURT = {"source": "Frankfurt", "destinations": CITIES}
QUICK = TINY | {"method": "auto"}


def parsed(response):
    assert (response.status_code, response.headers["content-type"]) == (200, "image/svg+xml"), response.text
    return ElementTree.fromstring(response.content)


def drawn(picture, role):
    return picture.findall(f"*[@class='map']//*[@class='{role}']")


def segments(picture, role):
    return sum(path.get("d").count("L") for path in drawn(picture, role))


def names(picture, role):
    return sorted(marker[0].text for marker in drawn(picture, role))


def words(picture):
    return " ".join(text.text for text in picture.iterfind(".//{*}text"))


@pytest.mark.parametrize(
    ("kind", "fields"),
    [
        ("steiner", {"terminals": CITIES}),
        ("bounded-diameter", {"terminals": CITIES, "max_delay": 4.5}),
        ("source-bounded", FROM_FRANKFURT | {"max_delay": 3}),
        ("bi-criteria", {"terminals": CITIES, "versus": "diameter"}),
        ("protected", FROM_FRANKFURT),
    ],
)
def test_every_kind_is_drawn_as_it_is_answered(service, kind, fields):
    request = {"topology": "sndlib/germany50", **fields}
    answer = service.post(f"/v1/trees/{kind}", json=request).json()
    picture = parsed(service.post(f"/v1/trees/{kind}", json=request, params=SVG))
    trees = {role: answer[role] for role in ("tree", "working", "backup") if role in answer}
    trees = trees or {"tree": next(tree for tree in answer["front"] if tree["suggested"])}
    assert {role: segments(picture, role) for role in trees} == {role: tree["hops"] for role, tree in trees.items()}
    assert segments(picture, "network") == 88
    assert names(picture, "terminal") == CITIES
    assert names(picture, "source") == (["Frankfurt"] if "source" in fields else [])
    assert all(city in words(picture) for city in CITIES)
    assert len(picture.findall(".//*[@class='front']/*/{*}title")) == len(answer.get("front", []))
    assert all(path.get("stroke-dasharray") for path in drawn(picture, "backup"))


def test_the_longest_path_is_the_slowest_and_not_that_of_most_links(service):
    delays = {"ab": 1, "bc": 1, "cx": 1, "xd": 9, "xe": 9}
    links = [{"source": one, "target": other, "delay": delay} for (one, other), delay in delays.items()]
    picture = parsed(service.post(ROUTE, json={"topology": {"links": links}, "terminals": list("ade")}, params=SVG))
    assert segments(picture, "longest") == 2


def test_without_delays_a_pairs_longest_path_is_that_of_most_links(service):
    ring = {"links": [{"source": node, "target": (node + 1) % 4} for node in range(4)]}
    request = {"topology": ring, "source": 0, "destinations": [1]}
    assert segments(parsed(service.post("/v1/trees/protected?format=svg", json=request)), "longest") == 3


def test_a_pairs_second_source_and_its_unprotected_destinations_are_marked(service):
    links = [{"source": one, "target": other, "srlgs": [other]} for one, other in ("sa", "ba", "at")]
    request = {"topology": {"links": links}, "source": "s", "backup_source": "b", "destinations": ["t"]}
    request |= {"allow_unprotected": True, "avoid_shared_risk": True}
    picture = parsed(service.post("/v1/trees/protected?format=svg", json=request))
    assert (names(picture, "backup-source"), names(picture, "unprotected")) == (["b"], ["t"])
    assert len(drawn(picture, "failure")) == 1


def test_no_tree_gets_a_picture_with_the_reason(service):
    request = QUICK | {"max_delay": 1, "exclude_nodes": ["x"]}
    reason = service.post("/v1/trees/bounded-diameter", json=request).json()["reason"]
    picture = parsed(service.post("/v1/trees/bounded-diameter", json=request, params=SVG))
    assert reason in words(picture)
    assert (segments(picture, "tree"), segments(picture, "unusable")) == (0, 2)


def test_a_lone_terminal_and_one_left_out_are_drawn(service):
    alone = {"topology": {"nodes": [{"id": "a"}], "links": []}, "terminals": ["a"]}
    assert names(parsed(service.post("/v1/trees/bi-criteria", json=alone, params=SVG)), "terminal") == ["a"]
    request = {"topology": TINY["topology"], "source": "a", "destinations": ["x", "b"], "max_delay": 3}
    picture = parsed(service.post("/v1/trees/source-bounded", json=request | {"allow_partial": True}, params=SVG))
    assert names(picture, "unserved") == ["b"]


def test_names_stay_text(service):
    markup = '<b>R&D "1"</b>]]>'
    topology = {"links": [{"source": markup, "target": "bell\x07\uffff"}]}
    picture = parsed(
        service.post(ROUTE, json={"topology": topology, "terminals": [markup, "bell\x07\uffff"]}, params=SVG)
    )
    assert names(picture, "terminal") == [markup, "bell\ufffd\ufffd"]
    assert picture.find(".//{*}b") is None


@pytest.mark.parametrize(
    ("accept", "query", "expected"),
    [
        ("image/svg+xml", {}, "image/svg+xml"),
        ("application/json;q=0.5, image/svg+xml", {}, "image/svg+xml"),
        ("application/json, image/svg+xml", {}, "application/json"),
        ("image/svg+xml;q=0", {}, "application/json"),
        ("image/svg+xml", {"format": "json"}, "application/json"),
        ("*/*", {"format": "png"}, "application/problem+json"),
    ],
)
def test_the_format_is_negotiated(service, accept, query, expected):
    assert service.post(ROUTE, json=QUICK, headers={"Accept": accept}, params=query).headers["content-type"] == expected


def test_a_job_is_drawn_within_the_wait_and_after_its_topology_is_gone(service):
    service.put("/v1/topologies/drawn", json=TINY["topology"]).raise_for_status()
    response = service.post(ROUTE, json=TINY | {"topology": "drawn"}, params=SVG | {"wait": 60})
    service.delete("/v1/topologies/drawn").raise_for_status()
    assert segments(parsed(response), "tree") == 2
    assert service.get(response.headers["Content-Location"]).content == response.content


def test_a_job_is_drawn_once_it_has_a_tree(service):
    running, queued = start_endless(service), submit(service, TINY)
    refusal = service.get(queued, params=SVG)
    service.delete(running)
    assert refusal.status_code == 409
    assert "wait=" in refusal.json()["detail"]
    assert len(drawn(parsed(service.get(running, params=SVG)), "terminal")) == len(ENDLESS["terminals"])


def test_a_very_large_request_does_not_outlast_its_job(service):
    path = submit(service, TINY, topology=TINY["topology"] | {"graph": {"note": "x" * MAX_STORED_REQUEST_BYTES}})
    assert read(service, path, wait=60)["state"] == "finished"
    refusal = service.get(path, params=SVG)
    assert refusal.status_code == 409
    assert "Send the request again" in refusal.json()["detail"]


def test_a_stored_topology_is_laid_out_as_an_inline_one(service):
    topology = {"nodes": [{"id": 1, "name": "A"}, {"id": 2}], "links": [{"source": 2, "target": 1, "up": False}]}
    service.put("/v1/topologies/laid-out", json=topology).raise_for_status()
    inline, stored = (service.post("/v1/layout", json={"topology": given}).json() for given in (topology, "laid-out"))
    service.delete("/v1/topologies/laid-out")
    assert inline == stored
    assert stored["nodes"] == [{"id": 1, "name": "A", "x": 1, "y": 0.5}, {"id": 2, "name": None, "x": 0, "y": 0.5}]
    assert stored["links"] == [{"source": 2, "target": 1, "id": None, "up": False}]


@pytest.mark.parametrize(
    ("body", "status", "hint"),
    [
        ({"topolgy": "sndlib/germany50"}, 422, "Did you mean 'topology'?"),
        ({"topology": "germany50"}, 404, "sndlib/germany50"),
        ({"topology": 7}, 422, "or a document"),
    ],
)
def test_a_bad_request_for_a_layout_is_explained(service, body, status, hint):
    response = service.post("/v1/layout", json=body)
    assert response.status_code == status
    assert hint in response.json()["detail"]
