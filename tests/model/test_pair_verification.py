"""A false pair must never pass."""

import pytest

from app.model.problems import Protected, SharedPort
from app.model.solution import Pair, Status
from app.model.verification import VerificationError, verify_pair
from tests.solvers.cases import network_of

# From 0 to 3 through 1 or 2, which a cross link (4) joins; and a second cable each from 0 to 1 and from 1 to 3.
NETWORK = network_of([(0, 1, 1, 1), (1, 3, 1, 1), (0, 2, 1, 1), (2, 3, 1, 5), (1, 2, 1, 1), (0, 1, 1, 1), (1, 3, 1, 1)])


def verified(working, backup, status=Status.FEASIBLE, destinations=(3,), **rules):
    return verify_pair(Protected(NETWORK, 0, destinations, **rules), Pair(status, working, backup))


def test_paths_that_cross_one_link_in_opposite_directions_are_exposed():
    assert verified((0, 4, 3), (2, 4, 1), Status.EXPOSED).exposed == [(3, ("link", 4))]
    with pytest.raises(VerificationError, match="exposed"):
        verified((0, 4, 3), (2, 4, 1))


@pytest.mark.parametrize(
    ("working", "backup", "rules", "fault"),
    [
        ((0, 1), (0, 6), {}, "share an arc"),
        ((0, 1), (5, 6), {"scheme": "node-disjoint"}, "share a node"),
        ((0, 1), (5, 6), {"scheme": "redundant"}, "exposed"),
        ((0, 4), (2, 4), {"scheme": "link-disjoint", "destinations": (1, 2)}, "share a link"),
        ((0, 1), (2, 3), {"max_delay": 5.9}, "past the bound"),
        ((0, 1), (2, 3), {"risks": ((0,), (), (), (0,), (), (), ())}, "exposed"),
    ],
)
def test_each_rule_is_checked_only_where_it_holds(working, backup, rules, fault):
    with pytest.raises(VerificationError, match=fault):
        verified(working, backup, **rules)
    if rules:
        assert verified(working, backup, destinations=rules.get("destinations", (3,))).exposed == []


@pytest.mark.parametrize(
    ("rules", "failure"),
    [
        ({"shared_ports": (SharedPort(0, 7, (0, 2)),)}, ("port", 0)),
        ({"risks": ((),) * 7, "node_risks": ((1,), (0,), (0,), (1,))}, ("risk", 0)),
    ],
)
def test_a_port_or_the_risks_of_relays_can_cut_off_both_paths(rules, failure):
    assert verified((0, 1), (2, 3), allow_unprotected=True, **rules).exposed == [(3, failure)]
    with pytest.raises(VerificationError, match="exposed"):
        verified((0, 1), (2, 3), **rules)


def test_each_tree_starts_at_its_own_source():
    assert verified((0, 1), (3,), backup_source=2).backup.root == 2
    assert verified((2, 4, 1), (3,), Status.EXPOSED, backup_source=2, scheme="redundant").exposed == [(3, ("node", 2))]
    with pytest.raises(VerificationError):
        verified((3,), (0, 1), backup_source=2)


def test_only_an_omitted_destination_may_have_one_path():
    assert verified((0, 1), (), omitted=((), (3,))).exposed == [(3, ("link", 0)), (3, ("link", 1))]
    with pytest.raises(VerificationError, match="not in the tree"):
        verified((0, 1), ())


def test_a_long_list_of_exposures_is_cut_short_but_names_everyone(monkeypatch):
    monkeypatch.setattr("app.model.verification.pair.MAX_EXPOSURES", 2)
    exposed = verified((0, 1, 3), (5, 1, 3), destinations=(1, 2, 3), allow_unprotected=True).exposed
    assert exposed == [(2, ("link", 1)), (3, ("link", 1))]
