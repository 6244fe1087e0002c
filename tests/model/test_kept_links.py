"""Which links of an installed tree must stay."""

from app.model.kept_links import kept_parts
from app.model.problems import BoundedDiameter, SourceBounded, Steiner
from tests.solvers.cases import network_of

# Link i joins nodes i and i + 1.
LINE = network_of([(i, i + 1, 1, 1) for i in range(7)])
WITHOUT_LINK_2 = (0, 1, 3, 4, 5, 6)


def staying(problem):
    return [sorted(part.links) for part in kept_parts(problem)]


def test_branches_that_serve_nobody_go():
    assert staying(Steiner(LINE, (4, 2), kept=tuple(range(7)))) == [[2, 3]]


def test_with_no_bound_both_sides_of_a_failure_stay():
    assert staying(Steiner(LINE, (0, 1, 4, 5, 6), WITHOUT_LINK_2)) == [[0], [4, 5]]


def test_under_a_diameter_the_side_with_most_terminals_stays():
    assert staying(BoundedDiameter(LINE, (0, 1, 4, 5, 6), 9.0, WITHOUT_LINK_2)) == [[4, 5]]


def test_from_a_source_its_side_stays():
    assert staying(SourceBounded(LINE, 0, (1, 4, 5, 6), (9.0,) * 4, WITHOUT_LINK_2)) == [[0]]
