"""The count of changed links, and the table of repairs."""

from benchmarks.run import Run
from benchmarks.sections import repairs


def test_a_reversed_link_is_no_change_and_a_link_that_swaps_roles_is_two():
    def pair(working, backup):
        trees = {"working": working, "backup": backup}
        return {role: {"links": [{"source": a, "target": b} for a, b in links]} for role, links in trees.items()}

    assert repairs.changed_links(pair(["ab", "bc"], ["ac"]), pair(["ba"], ["ac", "cb"])) == 2


def test_no_repair_changes_fewer_links_than_the_least_possible():
    rows = repairs.measure(Run(quick=True))
    assert {row["kind"] for row in rows} == {"steiner", "source-bounded", "bounded-diameter", "protected"}
    for row in rows:
        assert 2 <= row["least"]["changed"] <= min(row["repair"]["changed"], row["fresh"]["changed"])
    assert "least possible" in repairs.render(rows)
