"""Who is left out when not everyone can be served."""

import pytest

from app.model.problems import BiCriteria, Protected, SourceBounded, Steiner
from app.solvers.infeasibility import servable
from tests.solvers.cases import network_of

# A triangle 1-2-3 with a slow side and a tail to 4; and 0 and 5 on an island.
NETWORK = network_of([(1, 2, 1, 1), (2, 3, 1, 1), (1, 3, 1, 5), (3, 4, 1, 1), (0, 5, 1, 1)])


@pytest.mark.parametrize(
    ("problem", "unserved"),
    [
        (Steiner(NETWORK, (0, 1, 2, 4, 5)), (0, 5)),
        (BiCriteria(NETWORK, (0, 1, 5), "hops"), (1,)),
        (SourceBounded(NETWORK, 1, (0, 3, 4), (9.0, 2.0, 2.0)), (0, 4)),
        (SourceBounded(NETWORK, 1, (3, 4), (5.0, 5.0)), ()),
        (SourceBounded(NETWORK, 1, (3, 4), (5.0, 5.0), kept=(2,)), ()),  # kept links give way
        (SourceBounded(NETWORK, 1, (3, 4), (1.0, 5.0), kept=(2,)), (3,)),
        (Protected(NETWORK, 1, (0, 2, 3, 4)), (0, 4)),
        (Protected(NETWORK, 1, (2, 3), max_delay=5.0), (2,)),  # its second path is late
    ],
)
def test_only_those_who_cannot_be_served_are_left_out(problem, unserved):
    smaller, left_out = servable(problem)
    assert left_out == unserved
    assert set(smaller.terminals) == set(problem.terminals) - set(unserved)
