"""The papers' tables, reproduced"""

from benchmarks.cases import Json
from benchmarks.run import Run
from benchmarks.sections.papers import bi_criteria, martins, tabu
from benchmarks.tables import grouped

_PAPERS = {"martins": martins, "tabu": tabu, "bi-criteria": bi_criteria}


def measure(run: Run) -> list[Json]:
    return [{"paper": name, **row} for name, paper in _PAPERS.items() for row in paper.measure(run)]


def render(rows: list[Json]) -> str:
    return "\n\n".join(
        f"### {(_PAPERS[name].__doc__ or name).splitlines()[0]}\n\n{_PAPERS[name].render(group)}"
        for name, group in grouped(rows, "paper").items()
    )
