"""Graphs as SteinLib and PACE publish them."""

from benchmarks.run import Run
from benchmarks.sections import pace

GRAPH = "SECTION Graph\nNodes 4\nEdges 4\nE 1 4 1\nE 2 4 2\nE 3 4 3\nE 1 2 9\nEND\n"
TERMINALS = "SECTION Terminals\nTerminals 3\nT 1\nT 2\nT 3\nEND\nEOF\n"


def test_a_folder_is_a_set_and_the_table_beside_it_has_the_optima(tmp_path):
    for name in ("Track1/instance001.gr", "B/b01.stp", "LIN/lin01.stp"):
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text(GRAPH + TERMINALS)
    (tmp_path / "track1.csv").write_text("paceName,opt\ninstance001.gr ,5\n")
    run = Run(files=(tmp_path,))
    assert [case.name for _, case in run.cases("B")] == ["b01"]
    rows = pace.measure(run)
    assert [(row["set"], row["optimum"], row["exact"]["cost"]) for row in rows] == [("track1", 5, 6), ("lin", 6, 6)]
    assert "| track1 | 1 | 20.000%" in pace.render(rows)
