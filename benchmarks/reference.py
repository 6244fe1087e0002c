"""The reference cases and SteinLib, from a folder with `cases/*.jsonl` and the graphs that they name under `data/`."""

import csv
import json
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from benchmarks.cases import Case, Json
from benchmarks.published_files import links_in

STEINLIB = ("B", "C", "D", "E", "I080", "I640")
PACE = ("track1", "track2", "track3")
SETS = ("paper", *STEINLIB, "source", "diameter", "small", "large", "fronts", "directed")


def is_present(folder: Path) -> bool:
    return (folder / "cases").is_dir() and (folder / "data").is_dir()


def read_set(folder: Path, name: str) -> Iterator[Case]:
    file = folder / "cases" / f"{'steiner' if name in STEINLIB else 'pace' if name in PACE else name}.jsonl"
    for row in map(json.loads, file.read_text().splitlines()):
        topology, expected = row["topology"], row["expect"]
        if name in STEINLIB and not topology.startswith(f"steinlib/{name}/"):
            continue
        if name in PACE and not topology.startswith(f"pace/{name}/"):
            continue
        if isinstance(topology, str):
            path = folder / "data" / topology
            topology = json.loads(path.read_text()) if path.suffix == ".json" else {"links": _read_links(path)}
        body = {**row["request"], "topology": topology}
        yield Case(
            row["name"], row["kind"], body, expected.get("cost", expected.get("value")), not expected.get("infeasible")
        )


@cache
def _read_links(file: Path) -> list[Json]:
    if file.suffix != ".csv":
        return links_in(file)
    rows = csv.DictReader(file.read_text().splitlines())
    return [{key: json.loads(value) for key, value in row.items()} for row in rows]
