"""The summary has a row for all that an answer holds."""

from app.cli.summary import summarise
from app.service.solve import compute_result, prepare
from tests.job_requests import TINY


def rows(kind, **fields):
    prepared = prepare(kind, {"topology": TINY["topology"], **fields})
    summary = summarise(compute_result(prepared), prepared.weighted.topology, None)
    return [" ".join(line.split()) for line in summary.split("\n")]


def test_a_front():
    shown = rows("bi-criteria", terminals=["a", "b"])
    assert shown[shown.index("Front") + 1 :][:3] == ["cost hops proven suggested", "7 2 yes yes", "9 1 yes"]


def test_a_pair():
    shown = rows("protected", source="a", destinations=["b"])
    assert "cost 16" in shown
    assert shown[shown.index("Backup tree") + 1 :] == ["from to cost delay", "a b 9 9", "", "destination delay", "b 9"]


def test_those_left_out():
    shown = rows("source-bounded", source="a", destinations=["x", "b"], max_delay=3, allow_partial=True)
    assert shown[-3:] == ["Not served", "terminal", "b"]


def test_a_pair_with_unknown_delays():
    shown = rows("protected", source=1, destinations=[2], topology={"links": [{"source": 1, "target": 2}] * 2})
    assert shown[-2:] == ["destination delay", "2 -"]
    assert not any("radius" in row for row in shown)


def test_what_cuts_off_an_unprotected_destination():
    links = [{"source": "s", "target": "t", "source_port": 7, "srlgs": ["duct"], "cost": cost} for cost in (1, 3)]
    fields = {"topology": {"links": links}, "avoid_shared_risk": True, "allow_unprotected": True}
    shown = rows("protected", source="s", destinations=["t"], **fields)
    assert {"skew 2", "unprotected 1"} <= set(shown)
    assert shown[-2:] == ["t port 7 of s", "t risk group duct"]


def test_the_changes_of_a_repair():
    shown = rows("steiner", terminals=["a", "b"], keep_links=["lost", ["a", "retired"]], repair="least-change")
    assert shown[-4:] == ["change from to", "add a b", "remove id lost", "remove a retired"]
