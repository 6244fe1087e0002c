"""The verifier refuses each way in which a placement can be wrong."""

from dataclasses import replace

import numpy as np
import pytest

from app.model.network import Network
from app.model.placement import Placement, Siting
from app.model.solution import Status
from app.model.verification import VerificationError
from app.model.verification.placement import verify_placement

LINE = Network(4, np.array([[0, 1], [1, 2], [2, 3]]), np.ones(3), np.array([1.0, 2, 4]))
PROBLEM = Placement(LINE, "mean-delay", 2, (0, 1, 2, 3), (0, 1, 2), (3.0, 1.0, 1.0, 1.0))
SITING = Siting(Status.FEASIBLE, (1,), 1.0, sites=(1, 2), controllers=((1,), (1,), (2,), (2,)))


def test_it_measures_a_right_one():
    measured = verify_placement(PROBLEM, SITING)
    assert (measured.value, measured.delays, measured.worst_delay) == (pytest.approx(7 / 6), [1, 0, 0, 4], 4)


@pytest.mark.parametrize(
    ("problem", "siting", "fault"),
    [
        ({"controllers": 3}, {}, "number of sites"),
        ({"candidates": (0, 1)}, {}, "no candidate"),
        ({"fixed": (0,)}, {}, "fixed site"),
        ({"redundancy": 2}, {"controllers": ((1, 1),) * 4}, "wrong number of controllers"),
        ({"redundancy": 2, "max_switch_delay": 5}, {"controllers": ((2, 1),) * 4}, "too far"),
        ({"max_controller_delay": 1.9}, {}, "diameter"),
        ({"capacity": 3.9}, {}, "overloaded"),
        ({"network": replace(LINE, transit=np.array([1, 1, 0, 1], bool))}, {"controllers": ((1,),) * 4}, "reach"),
        ({}, {"controllers": ((0,),) * 4}, "at no site"),
        ({}, {"controllers": ((1,),) * 3}, "not every switch"),
        ({}, {"links": ()}, "not in the tree"),
        ({}, {"lower_bound": 1.2}, "lower bound"),
        ({}, {"status": Status.OPTIMAL}, "proven optimal"),
        ({}, {"status": Status.INFEASIBLE, "sites": ()}, "reason"),
    ],
)
def test_it_refuses_a_wrong_one(problem, siting, fault):
    with pytest.raises(VerificationError, match=fault):
        verify_placement(replace(PROBLEM, **problem), replace(SITING, **siting))
