"""What the kinds' examples in the OpenAPI schema are made of: a triangle, its two trees, and a built-in topology."""

from typing import Any, NamedTuple

Json = dict[str, Any]


class Examples(NamedTuple):
    """A kind's own fields in two requests, and in the answer to the first. A test checks that answer."""

    on_triangle: Json
    on_germany: Json
    triangle_answer: Json


GERMANY = "sndlib/germany50"
CITIES = ["Berlin", "Hamburg", "Koeln", "Muenchen"]

TRIANGLE_LINKS: list[Json] = [
    {"source": "a", "target": "x", "cost": 3, "delay": 1.5},
    {"source": "x", "target": "b", "cost": 4, "delay": 2},
    {"source": "a", "target": "b", "cost": 9, "delay": 1},
]
CHEAPEST_TREE: Json = {"cost": 7, "diameter": 3.5, "hops": 2, "nodes": ["a", "x", "b"], "links": TRIANGLE_LINKS[:2]}
FASTEST_TREE: Json = {"cost": 9, "diameter": 1, "hops": 1, "nodes": ["a", "b"], "links": TRIANGLE_LINKS[2:]}


def with_paths(tree: Json) -> Json:
    """One of the triangle's trees, as an answer writes it when `a` is the source."""
    delay = tree["diameter"]
    return {**tree, "radius": delay, "paths": [{"destination": "b", "delay": delay, "nodes": tree["nodes"]}]}
