"""The verifier and the kept links, where links differ by direction and nodes have rules."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest

from app.model.kept_links import kept_parts
from app.model.network import Network
from app.model.problems import SourceBounded, Steiner
from app.model.solution import Solution, Status
from app.model.verification import VerificationError, verify

CHAIN = Network(3, np.array([[0, 1], [1, 2]]), np.array([1.0, 2.0]), np.array([3.0, 4.0]))
DIRECTED = replace(CHAIN, backward_cost=np.array([10.0, 20.0]), backward_delay=np.array([30.0, 40.0]))
ONE_WAY = replace(CHAIN, backward_cost=np.array([inf, 20.0]), backward_delay=np.array([inf, 40.0]))
HOST_BETWEEN = replace(CHAIN, transit=np.array([True, False, True]))
BOTH = Solution(Status.FEASIBLE, (0, 1))


def test_a_tree_has_the_values_of_the_directions_that_it_uses():
    tree = verify(SourceBounded(DIRECTED, 1, (0, 2), (inf, inf)), BOTH)
    assert (tree.cost, tree.arrival, tree.diameter) == (12, {1: 0, 0: 30, 2: 4}, 34)
    with pytest.raises(VerificationError, match="past its bound"):
        verify(SourceBounded(DIRECTED, 2, (0,), (69,)), BOTH)


def test_a_one_way_link_serves_one_way():
    assert verify(SourceBounded(ONE_WAY, 0, (2,), (inf,)), BOTH).cost == 3
    with pytest.raises(VerificationError, match="direction"):
        verify(SourceBounded(ONE_WAY, 2, (0,), (inf,)), BOTH)


def test_every_node_of_the_tree_is_paid_for():
    network = replace(CHAIN, node_cost=np.array([100.0, 200.0, 400.0]))
    assert verify(Steiner(network, (0, 1)), Solution(Status.FEASIBLE, (0,))).cost == 301
    assert verify(Steiner(network, (2,)), Solution(Status.FEASIBLE, ())).cost == 400


def test_a_node_that_does_not_relay_is_a_leaf_or_the_source():
    assert verify(SourceBounded(HOST_BETWEEN, 1, (0, 2), (inf, inf)), BOTH).cost == 3
    assert verify(Steiner(HOST_BETWEEN, (1, 2)), Solution(Status.FEASIBLE, (1,))).cost == 2
    for problem in (Steiner(HOST_BETWEEN, (1, 0, 2)), SourceBounded(HOST_BETWEEN, 0, (1, 2), (inf, inf))):
        with pytest.raises(VerificationError, match="does not relay"):
            verify(problem, BOTH)


@pytest.mark.parametrize(
    ("network", "arrival"),
    [(DIRECTED, {2: 0, 1: 40, 0: 70}), (ONE_WAY, {2: 0, 1: 40}), (HOST_BETWEEN, {2: 0, 1: 4})],
)
def test_kept_links_stay_as_far_as_the_stream_gets(network, arrival):
    (part,) = kept_parts(SourceBounded(network, 2, (0, 1), (inf, inf), kept=(0, 1)))
    assert part.arrival == arrival
