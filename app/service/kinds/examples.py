"""What the kinds' examples in the OpenAPI schema are made of."""

from typing import Any, NamedTuple

TRIANGLE = {
    "links": [
        {"source": "a", "target": "x", "cost": 3, "delay": 1.5},
        {"source": "x", "target": "b", "cost": 4, "delay": 2},
        {"source": "a", "target": "b", "cost": 9, "delay": 1},
    ]
}
BUILT_IN = "sndlib/germany50"
CITIES = ["Berlin", "Hamburg", "Koeln", "Muenchen"]

# The two trees that join a and b in the triangle.
CHEAPEST_TREE = {"cost": 7, "diameter": 3.5, "hops": 2, "nodes": ["a", "x", "b"], "links": TRIANGLE["links"][:2]}
DIRECT_TREE = {"cost": 9, "diameter": 1, "hops": 1, "nodes": ["a", "b"], "links": TRIANGLE["links"][2:]}


class Examples(NamedTuple):
    inline: dict[str, Any]  # a request's own fields on `TRIANGLE`
    built_in: dict[str, Any]  # and on `BUILT_IN`
    answer: dict[str, Any]  # to `inline`; a test holds it to that


def optimal_answer(optimum: float, **fields: Any) -> dict[str, Any]:
    shared = {"status": "optimal", "method": "auto", "lower_bound": optimum, "gap": 0, "seconds": 0.0004}
    return {**shared, "warnings": [], **fields}


def with_paths(tree: dict[str, Any]) -> dict[str, Any]:
    """The tree with a as its source."""
    delay = tree["diameter"]
    return {**tree, "radius": delay, "paths": [{"destination": "b", "delay": delay, "nodes": tree["nodes"]}]}
