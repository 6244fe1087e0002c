"""Methods declare what they support, and `unsupported` words the refusal."""

from dataclasses import replace

import numpy as np
import pytest

from app.model.network import Network
from app.model.problems import BiCriteria, BoundedDiameter, Protected, SourceBounded, Steiner
from app.solvers import methods
from app.solvers.features import FEATURES, KEPT_LINKS, Feature
from app.solvers.methods import METHODS, Method, Refusal, can_keep_links, unsupported


def path(links):
    return Network(links + 1, np.arange(links)[:, None] + np.arange(2), np.ones(links), np.ones(links))


PROBLEMS = {
    "steiner": Steiner(path(2), (0, 2)),
    "bounded-diameter": BoundedDiameter(path(2), (0, 2), 5.0),
    "source-bounded": SourceBounded(path(2), 0, (2,), (5.0,)),
    "bi-criteria": BiCriteria(path(2), (0, 2), "hops"),
    "protected": Protected(path(2), 0, (2,)),
}


@pytest.mark.parametrize(("kind", "method"), list(METHODS))
def test_a_method_takes_its_kind_and_kept_links_unless_they_cannot_be_contracted(kind, method):
    assert unsupported(kind, method, PROBLEMS[kind]) is None
    keeps = method in ("auto", "exact") or kind not in ("bounded-diameter", "protected")
    refusal = Refusal("keep_links", f"cannot honour keep_links for {kind}. Use 'auto' or 'exact'.")
    assert can_keep_links(kind, method) == keeps
    assert unsupported(kind, method, PROBLEMS[kind], [KEPT_LINKS]) == (None if keeps else refusal)


@pytest.mark.parametrize(
    ("kind", "method", "change", "field"),
    [
        ("protected", "mph", {"scheme": "redundant", "max_delay": 3.0}, "scheme"),
        ("protected", "pph", {"max_delay": 0.0}, "max_delay"),
        ("protected", "snh", {"risks": ((), ())}, "avoid_shared_risk"),
        ("bi-criteria", "k-paths", {"versus": "diameter"}, "versus"),
        ("bi-criteria", "steiner-nodes", {"versus": "diameter"}, "versus"),
        ("steiner", "ilp", {"network": path(1000), "terminals": tuple(range(502))}, "method"),
        ("bounded-diameter", "ilp", {"network": path(1000), "terminals": tuple(range(23))}, "method"),
    ],
)
def test_a_refusal_names_the_field_and_auto_and_exact_take_the_problem(kind, method, change, field):
    problem = replace(PROBLEMS[kind], **change)
    refusal = unsupported(kind, method, problem)
    assert refusal.field == field
    assert METHODS[kind, method].refuses(problem) == refusal
    assert unsupported(kind, "auto", problem) is unsupported(kind, "exact", problem) is None


def test_a_model_of_exactly_the_size_limit_is_built():
    assert unsupported("steiner", "ilp", Steiner(path(1000), tuple(range(501)))) is None


def test_no_method_supports_a_new_feature_until_it_declares_so(monkeypatch):
    feature = Feature("directed", lambda problem: True, "cannot honour directed links.")
    monkeypatch.setattr(methods, "FEATURES", (*FEATURES, feature))
    assert {unsupported(kind, method, PROBLEMS[kind]).field for kind, method in METHODS} == {"directed"}


def test_a_method_may_bring_a_check_of_its_own(monkeypatch):
    refusal = Refusal("terminals", "needs three terminals.")
    monkeypatch.setitem(METHODS, ("steiner", "mine"), Method("mine", False, None, lambda problem: refusal))
    assert unsupported("steiner", "mine", PROBLEMS["steiner"]) == refusal
