"""GET /v1/methods."""

import asyncio

import httpx
import pytest

from app.api.application import create_app
from app.service.request.parameters import parameter_names, read_parameters
from app.settings import Settings
from app.solvers.methods import METHODS


@pytest.fixture(scope="module")
def listed():
    transport = httpx.ASGITransport(create_app(Settings()))
    reply = asyncio.run(httpx.AsyncClient(transport=transport).get("http://steinerd/v1/methods"))
    return {(entry["kind"], entry["method"]): entry for entry in reply.json()["methods"]}


def test_every_method_is_listed_with_the_defaults_that_a_request_gets(listed):
    assert listed.keys() == METHODS.keys()
    for (kind, method), entry in listed.items():
        assert entry["is_job"] == METHODS[kind, method].is_job
        assert list(entry["parameters"]) == parameter_names(kind, method)
        assert all(setting["type"] and setting["description"] for setting in entry["parameters"].values())
        defaults = {name: setting["default"] for name, setting in entry["parameters"].items()}
        assert read_parameters(kind, method, defaults) == read_parameters(kind, method, None)


def test_an_entry_has_its_paper_and_the_range_of_each_setting(listed):
    tabu = listed["source-bounded", "tabu"]
    assert (tabu["source"]["author"], tabu["default_time_limit"]) == ("Skorin-Kapov and Kos", 10)
    assert tabu["parameters"]["tabu_length"].items() >= {"type": "integer", "default": 1, "minimum": 1}.items()
    assert listed["bi-criteria", "k-paths"]["parameters"]["variant"]["enum"] == ["LC", "HC", "LComb"]
    assert listed["steiner", "auto"]["source"] is None
