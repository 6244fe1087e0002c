"""A published method's settings, and its refusals, are checked before any solving."""

import pytest

from app.service.errors import RequestError
from app.service.solve import prepare
from app.solvers.published.parameters import KPathsParameters, SteinerNodesParameters

REQUEST = {"topology": "sndlib/germany50", "terminals": ["Berlin", "Ulm"], "method": "k-paths"}


@pytest.mark.parametrize(
    ("fields", "settings"),
    [
        ({}, KPathsParameters()),
        ({"parameters": {"variant": "HC", "cost_orders": 3}}, KPathsParameters(variant="HC", cost_orders=3)),
        ({"method": "steiner-nodes", "parameters": {}}, SteinerNodesParameters()),
        ({"method": "auto", "parameters": {}}, None),
    ],
)
def test_the_solver_gets_its_settings_with_defaults_for_the_rest(fields, settings):
    assert prepare("bi-criteria", REQUEST | fields).options.parameters == settings


@pytest.mark.parametrize(
    ("fields", "pointer", "words"),
    [
        ({"parameters": {"varient": "HC"}}, "/parameters/varient", "Did you mean 'variant'?"),
        ({"parameters": {"k": 3}}, "/parameters/k", "It takes variant, cost_orders"),
        ({"parameters": {"variant": "lc"}}, "/parameters/variant", "'LC', 'HC' or 'LComb'"),
        ({"parameters": {"cost_orders": "2"}}, "/parameters/cost_orders", "integer, not '2'"),
        ({"parameters": {"cost_orders": True}}, "/parameters/cost_orders", "integer, not true"),
        ({"parameters": {"cost_orders": 0}}, "/parameters/cost_orders", "greater than or equal to 1"),
        ({"parameters": [2, 10]}, "/parameters", "should be an object"),
        ({"method": "exact", "parameters": {"variant": "HC"}}, "/parameters", "choose among 'k-paths'"),
        ({"variant": "HC"}, "/variant", "put it inside 'parameters'"),
        ({"versus": "diameter"}, "/versus", "'k-paths' trades cost against hops only"),
        ({"versus": "diameter", "method": "steiner-nodes"}, "/versus", "'auto' or 'exact'"),
    ],
)
def test_a_refusal_names_the_field_and_the_hint(fields, pointer, words):
    with pytest.raises(RequestError) as caught:
        prepare("bi-criteria", REQUEST | fields)
    assert (caught.value.status, caught.value.errors[0]["pointer"]) == (422, pointer)
    assert words in caught.value.detail
