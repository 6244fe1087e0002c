"""A section is a module with `measure(run)`, which gives rows of JSON, and `render(rows)`, which gives Markdown.

A new section is one file and one entry in `SECTIONS`. The first line of its docstring is its heading.
"""

from types import ModuleType

from benchmarks.sections import (
    baseline,
    directed,
    files,
    fronts,
    pace,
    papers,
    parsing,
    placement,
    plot,
    protection,
    quality,
    repairs,
    scale,
    speed,
)
from benchmarks.sections.papers import running_times, tabu
from benchmarks.sections.proofs import exact, ilp, large, steinerpy
from benchmarks.sections.service import batches, groups, memory, packing, recovery, startup, throughput, workers

SECTIONS: dict[str, ModuleType] = {
    "quality": quality,
    "speed": speed,
    "baseline": baseline,
    "scale": scale,
    "parsing": parsing,
    "files": files,
    "batches": batches,
    "packing": packing,
    "throughput": throughput,
    "workers": workers,
    "memory": memory,
    "startup": startup,
    "recovery": recovery,
    "plot": plot,
    "exact": exact,
    "pace": pace,
    "ilp": ilp,
    "steinerpy": steinerpy,
    "large": large,
    "directed": directed,
    "fronts": fronts,
    "protection": protection,
    "repairs": repairs,
    "groups": groups,
    "placement": placement,
    "published": running_times,
    "tabu-paper": tabu,
    "papers": papers,
}
