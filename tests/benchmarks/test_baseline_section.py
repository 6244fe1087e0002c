"""The table of times and trees beside those of an earlier release."""

from benchmarks.sections.baseline import render


def row(own, baseline):
    own, baseline = (dict(zip(("cost", "status", "seconds"), trial, strict=True)) for trial in (own, baseline))
    return {"set": "B", "effort": "fast", "own": own, "baseline": baseline}


def test_it_divides_the_sums_of_times_and_counts_what_changed():
    rows = [
        row((9, "optimal", 0.001), (10, "feasible", 0.003)),
        row((12, "feasible", 0.007), (11, "feasible", 0.001)),
        row((None, "infeasible", 0.001), (None, "infeasible", 0.002)),
    ]
    assert "| B | fast | 3 | 3 | 1.5 | 1 | 1 | +1 | at most 1.05: **missed** |" in render(rows)
