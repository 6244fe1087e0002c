"""The placement benchmark counts what it says."""

from benchmarks.sections.placement import render

WORLD = {"cost": 6, "status": "feasible", "gap": 0.1, "seconds": 4, "peak_mb": 1200}


def row(name, cost, status="feasible", **others):
    auto, exact = {"cost": cost, "status": status, "seconds": 0.1}, {"status": "optimal", "seconds": 1}
    return {"set": name, "limit": 30, "optimum": 200, "auto": auto, "exact": exact, **others}


def test_a_miss_a_slow_run_and_too_much_memory_fail_their_targets():
    rows = [row("constrained", 201), row("constrained", None, "unknown")]
    rows += [row("OS3E", 200, spopt={"cost": 210, "seconds": 5})]
    text = render([*rows, {"set": "backbone/world", "objective": "mean-delay", "auto": WORLD}])
    assert "| constrained | 0/2 | 0.50% | 0.50% | 1 | 0/2 | 0.2 | 2/2 | 2 | 30 |" in text
    assert "| OS3E | 1 | 0/1 | 5 | 50 | 5 |" in text
    assert "`exact` proves it: met" in text
    for target in ("it misses none", "100 times as fast as spopt", "10 s and 1 GB"):
        assert f"{target}: **missed**" in text
