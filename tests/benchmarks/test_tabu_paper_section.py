"""Table I of the tabu search paper, on SteinLib's set B."""

from benchmarks.run import Run
from benchmarks.sections.papers import tabu
from tests.reference_data import DATA, needs


@needs(DATA / "data/steinlib")
def test_each_method_gives_the_published_cost_on_all_but_two_graphs():
    rows = tabu.measure(Run(DATA))
    assert all(row["exact"]["cost"] == row["optimum"] for row in rows)
    assert tabu.render(rows).endswith("| cost as published |  | - | 16/18 | - | 16/18 | - | - |")
